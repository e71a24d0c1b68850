// A GraphQL server on SQLite, with and without memoiseBatch. Prints how many SQL queries each request takes.
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildSchema, graphql } from 'graphql';
import { memoiseBatch } from 'memoise-kit';
import { openLibrary } from './library.js';

const folder = await mkdtemp(join(tmpdir(), 'library-'));
const library = await openLibrary(join(folder, 'library.sqlite'));

const oneByOne = (table) => async (id) => (await library.query(`SELECT * FROM ${table} WHERE id = ?`, id))[0];

const batched = (table) =>
  memoiseBatch(
    async (ids) => {
      const sql = `SELECT * FROM ${table} WHERE id IN (SELECT value FROM json_each(?))`;
      return new Map((await library.query(sql, JSON.stringify(ids))).map((row) => [row.id, row]));
    },
    { maxAge: '5m' },
  );

const schema = buildSchema(`
  type Query { books(first: Int!): [Book] }
  type Book { title: String, publisher: Publisher }
  type Publisher { name: String, country: Country }
  type Country { name: String }
`);

async function serve(finderFor) {
  const [getPublisher, getCountry] = ['publishers', 'countries'].map(finderFor);
  const resolvers = {
    books: (_, { first }) => library.query('SELECT * FROM books LIMIT ?', first),
    publisher: (book) => getPublisher(book.publisherId),
    country: (publisher) => getCountry(publisher.countryId),
  };
  const fieldResolver = (parent, args, _, { fieldName }) =>
    resolvers[fieldName]?.(parent, args) ?? parent[fieldName];
  const server = createServer(async (request, response) => {
    response.end(JSON.stringify(await graphql({ schema, source: await text(request), fieldResolver })));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

for (const [title, finderFor] of [
  ['Without memoiseBatch', oneByOne],
  ['With memoiseBatch', batched],
]) {
  const server = await serve(finderFor);
  console.log(title);
  for (const first of [20, 100, 100]) {
    library.queries = 0;
    const body = `{ books(first: ${first}) { title publisher { name country { name } } } }`;
    const reply = await fetch(`http://127.0.0.1:${server.address().port}`, { method: 'POST', body });
    const { books } = (await reply.json()).data;
    console.log(
      `  ${books.length} books, the last from ${books.at(-1).publisher.country.name}. Queries: ${library.queries}`,
    );
  }
  server.close();
}

await library.close();
await rm(folder, { recursive: true });
