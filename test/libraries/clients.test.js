import assert from 'node:assert/strict';
import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { devNull } from 'node:os';
import { after, test } from 'node:test';
import axios from 'axios';
import { drizzle } from 'drizzle-orm/node-postgres';
import { Redis } from 'ioredis';
import Keyv from 'keyv';
import { memoise, stats } from 'memoise-kit';
import mysql from 'mysql2/promise';
import pg from 'pg';
import pino from 'pino';
import { createClient } from 'redis';
import { Sequelize } from 'sequelize';
import sqlite3 from 'sqlite3';
import undici from 'undici';
import { startRedis } from '../support/redis-server.js';

const redis = await startRedis();
const web = createServer((_, response) => response.end('ok')).listen(0, '127.0.0.1');
await once(web, 'listening');
const address = { host: '127.0.0.1', port: web.address().port };
const origin = `http://127.0.0.1:${address.port}`;
after(() => Promise.all([redis.stop(), web.close(), web.closeAllConnections()]));

/** The web server is no database, so these pools open a socket, fail, and open another. */
const refused = (query) => assert.rejects(query);

const clients = {
  ioredis: [() => new Redis(redis.url), (client) => client.incr('n'), (client) => client.disconnect()],
  'node-redis': [
    () => createClient({ url: redis.url }).connect(),
    (client) => client.incr('n'),
    (client) => client.destroy(),
  ],
  'an object that holds clients': [
    () => ({ redis: new Redis(redis.url), log: pino(pino.destination(devNull)) }),
    ({ redis, log }) => (log.info('used'), redis.ping()),
    ({ redis }) => redis.disconnect(),
  ],
  'a pg pool': [() => new pg.Pool(address), (pool) => refused(pool.query('select 1')), (pool) => pool.end()],
  'a mysql2 pool': [
    () => mysql.createPool({ ...address, connectTimeout: 10 }),
    (pool) => refused(pool.query('select 1')),
    (pool) => pool.end(),
  ],
  drizzle: [
    () => drizzle(new pg.Pool(address)),
    (db) => refused(db.execute('select 1')),
    (db) => db.$client.end(),
  ],
  sqlite3: [
    () => new sqlite3.Database(':memory:'),
    (db) => new Promise((resolve) => db.get('select 1', resolve)),
    (db) => db.close(),
  ],
  sequelize: [
    () => new Sequelize('sqlite::memory:', { logging: false }),
    (db) => db.query('select 1'),
    (db) => db.close(),
  ],
  'an undici pool': [
    () => new undici.Pool(origin),
    async (pool) => (await pool.request({ method: 'GET', path: '/' })).body.text(),
    (pool) => pool.destroy(),
  ],
  axios: [() => axios.create({ baseURL: origin, proxy: false }), (http) => http.get('/'), () => {}],
  'a socket': [
    () => connect(new URL(redis.url).port, '127.0.0.1'),
    (socket) => (socket.write('PING\r\n'), once(socket, 'data')),
    (socket) => socket.destroy(),
  ],
  'a file handle': [() => open(devNull, 'w'), (file) => file.write('a'), (file) => file.close()],
  Keyv: [() => new Keyv(), (keyv) => keyv.set(String(Math.random()), 1), () => {}],
};

for (const [name, [make, use, close]] of Object.entries(clients)) {
  test(`${name} is the same argument after use, and not the same as another`, async (t) => {
    const [client, other] = [await make(), await make()];
    t.after(() => Promise.all([close(client), close(other)]));
    await Promise.all([use(client), use(other)]);
    const f = memoise(async (given, id) => (await use(given), id));
    for (let call = 0; call < 5; call++) await Promise.all([f(client, 1), use(client), use(client)]);
    await f(other, 1);
    assert.deepEqual(stats(f), { hits: 4, misses: 2, joined: 0, stale: 0, errors: 0 });
  });
}

test('a client hits from its first call, while it is still connecting', async (t) => {
  const client = new Redis(redis.url);
  t.after(() => client.disconnect());
  const f = memoise((given) => given.ping());
  await f(client);
  await f(client);
  assert.deepEqual([stats(f).hits, stats(f).errors], [1, 0]);
});

test('a client that has moved to another database is another argument', async (t) => {
  const client = new Redis(redis.url);
  t.after(() => client.disconnect());
  await client.set('where', 'first');
  const get = memoise((given, key) => given.get(key));
  assert.equal(await get(client, 'where'), 'first');
  await client.select(1);
  assert.equal(await get(client, 'where'), null);
});
