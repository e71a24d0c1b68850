import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { eq } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import express from 'express';
import { buildSchema, getIntrospectionQuery, graphql } from 'graphql';
import knex from 'knex';
import { memoise, stats } from 'memoise-kit';
import mongoose from 'mongoose';
import pg from 'pg';
import { DataTypes, Sequelize } from 'sequelize';

const fields = {
  name: String,
  roles: [String],
  home: { city: String },
  pets: [{ name: String }],
  notes: Map,
};
const User = mongoose.model('User', new mongoose.Schema(fields));
const user = () => new User({ name: 'a', roles: [], home: { city: 'a' }, pets: [{ name: 'a' }], notes: {} });
const Row = new Sequelize({ dialect: 'postgres' }).define('row', { name: DataTypes.STRING });
const table = pgTable('users', { id: integer() });

const changing = {
  'a mongoose document': [
    user,
    (doc) => JSON.stringify([doc, doc.home.city, doc.pets[0].name, doc.id, doc.$locals, doc.isNew]),
    (doc) => (doc.name = 'b'),
    (doc) => doc.roles.push('admin'),
    (doc) => (doc.home.city = 'b'),
    (doc) => (doc.pets[0].name = 'b'),
    (doc) => doc.notes.set('a', 1),
    (doc) => (doc.$locals.tenant = 1),
    (doc) => (doc.isNew = false),
  ],
  'a mongoose query': [
    () => User.find(),
    (query) => JSON.stringify(query.getFilter()),
    (query) => query.where({ name: 'b' }),
  ],
  'a sequelize row': [() => Row.build({ name: 'a' }), (row) => row.name, (row) => (row.name = 'b')],
  'a knex query': [
    () => knex({ client: 'pg' })('users'),
    String,
    (query) => query.where('id', 1),
    (query) => query.limit(1),
  ],
  'a drizzle query': [
    () => drizzle(new pg.Pool()).select().from(table).$dynamic(),
    (query) => JSON.stringify(query.toSQL()),
    (query) => query.where(eq(table.id, 1)),
    (query) => query.where(eq(table.id, 2)),
  ],
  Headers: [() => new Headers(), (headers) => headers.get('a'), (headers) => headers.set('a', 'b')],
  'a subclass of Request': [
    () => new (class extends Request {})('http://localhost/'),
    (request) => request.headers.get('a'),
    (request) => request.headers.set('a', 'b'),
  ],
  'a Response': [
    () => new Response(''),
    ({ headers }) => headers.get('a'),
    ({ headers }) => headers.set('a', 'b'),
  ],
};

for (const [name, [make, read, ...changes]] of Object.entries(changing)) {
  test(`${name} hits until it changes`, async () => {
    const value = make();
    const f = memoise(async (given) => (await 0, read(given)));
    for (const change of [() => {}, ...changes]) {
      change(value);
      assert.deepEqual([await f(value), await f(value)], [read(value), read(value)]);
    }
    const calls = changes.length + 1;
    assert.deepEqual(stats(f), { hits: calls, misses: calls, joined: 0, stale: 0, errors: 0 });
  });
}

test('an express request hits until a middleware changes it', async (t) => {
  const who = memoise((request) => `${request.user} ${request.headers.tenant}`);
  const app = express().get('/', async (request, response) => {
    const answers = [who(request)];
    await new Promise(setImmediate);
    answers.push(who(request), who(Object.assign(request, { user: 'a' })));
    request.headers.tenant = 'b';
    response.json([...answers, who(request), who(request)]);
  });
  const server = app.listen(0, '127.0.0.1');
  t.after(() => server.close());
  await once(server, 'listening');
  const answers = await (await fetch(`http://127.0.0.1:${server.address().port}/`)).json();
  assert.deepEqual(answers.slice(1), ['undefined undefined', 'a undefined', 'a b', 'a b']);
  assert.equal(stats(who).hits, 2);
});

/** How often the schema's own properties are listed by a call. */
function readsOf(holder, key, call) {
  let reads = 0;
  holder[key] = new Proxy(holder[key], { ownKeys: (target) => (reads++, Reflect.ownKeys(target)) });
  call();
  return reads;
}

test('the schema behind a document or a query is not read', () => {
  const Pet = mongoose.model('Pet', new mongoose.Schema(fields));
  const [pet, query] = [new Pet({ notes: { a: 1 }, pets: [{}] }), Pet.find()];
  assert.equal(
    readsOf(Pet.schema, 'paths', () => memoise(() => pet)(pet, query)),
    0,
  );
});

test("a resolver's info counts by its query, and not by the schema", async () => {
  const types = Array.from(
    { length: 20 },
    (_, n) => `type T${n} { a: T${(n + 1) % 20} b: T${(n + 2) % 20} }`,
  );
  const schema = buildSchema(`type Query { name(id: Int): String t: T0 } ${types.join(' ')}`);
  await graphql({ schema, source: getIntrospectionQuery() });
  const name = memoise(({ id }, _, info) => `${id} ${info.path.key}`);
  const ask = async (source) => ({ ...(await graphql({ schema, source, rootValue: { name } })).data });
  const source = '{ a: name(id: 1) b: name(id: 1) t { a { b { a { __typename } } } } }';
  for (let round = 0; round < 2; round++)
    assert.deepEqual(await ask(source), { a: '1 a', b: '1 b', t: null });
  assert.equal(stats(name).hits, 2);
});
