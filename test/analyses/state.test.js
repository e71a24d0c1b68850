import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { startRedis } from '../support/redis-server.js';
import { agreesWithNode, folderFor, memoiseKit } from './script.js';

const DUCKDB = `import { DuckDBInstance } from '@duckdb/node-api';`;
const CONNECT = `${DUCKDB} const db = await (await DuckDBInstance.create()).connect();`;
const QUERY = `const query = async (sql) => (await db.runAndReadAll(sql)).getRowsJson();`;

const SCRIPTS = {
  'a table that is edited above its query': `${CONNECT}
    const made = (await db.run('create table t as select «1»«2» as n')).rowsChanged; // warm
    const rows = (await db.runAndReadAll('select n from t')).getRowsJson(); // warm
    console.log(rows);`,
  'a query that is edited below its table': `${CONNECT}
    await db.run('create table t as select 1 as n'); // warm
    await db.run('insert into t values (2)'); // warm
    ${QUERY}
    const rows = await query('select «sum»«max»(n) from t'); // warm
    console.log(rows);
    db.closeSync();`,
  'the printing between and after two queries': `${CONNECT} ${QUERY}
    await db.run('create table t as from range(5)'); // loads
    const reader = await db.runAndReadAll('from t'); // loads
    const rows = reader.getRowsJson(); // loads
    console.log(«rows»«rows.length»);
    const total = await query('select sum(range) from t'); // loads
    console.log(«total»«total[0]»);
    db.closeSync();`,
  'the printing in a main function that closes its database': `${DUCKDB}
    async function main() {
      const db = await (await DuckDBInstance.create()).connect();
      try {
        await db.run('create table t as from range(5)'); // loads
        const rows = (await db.runAndReadAll('from t')).getRowsJson(); // loads
        console.log(«rows»«rows.length»);
      } finally {
        db.closeSync();
      }
    }
    main().catch(console.error);`,
  'a query in what follows a main function': `${CONNECT} ${QUERY}
    async function main() {
      await db.run('create table t as from range(5)');
    }
    main().then(async () => console.log(await query('from t limit «1»«2»')));`,
  'the printing of rows that hold instances of a native package': `${CONNECT}
    const rows = (await db.runAndReadAll("select date '2020-01-02' as day, 1.5 as n")).getRowObjects(); // loads
    console.log(«rows»«String(rows[0].day)»);`,
  "a package's setting, which its instances read": `import Decimal from 'decimal.js';
    const digits = Decimal.set({ precision: 5 }).precision;
    const one = new Decimal(1);
    console.log(one.div(«3»«7»).toString());`,
  'a query that is added': `${CONNECT} ${QUERY}
    await db.run('create table t as from range(5)'); // warm
    «»«console.log(await query('from t'));»`,
  'a value that a later query takes': `${CONNECT} ${QUERY}
    const least = «1»«3»;
    await db.run('create table t as from range(5)'); // warm
    const rows = await query('from t where range > ' + least); // warm
    console.log(rows);`,
  'a file that the script writes for DuckDB': `import fs from 'node:fs'; ${DUCKDB}
    fs.writeFileSync('data.csv', 'n\\n«1»«2»\\n');
    async function query(sql) { return (await (await (await DuckDBInstance.create()).connect()).runAndReadAll(sql)).getRowsJson(); }
    const rows = await query("select n from 'data.csv'"); // warm
    console.log(rows);`,
  'a file that DuckDB writes for the script': `import fs from 'node:fs'; ${CONNECT}
    await db.run('create table t as select «1»«2» as n');
    await db.run("copy t to 'out.csv'");
    console.log(fs.readFileSync('out.csv', 'utf8'));
    fs.rmSync('out.csv');`,
  'a database file that grows with each run': `${DUCKDB}
    const instance = await DuckDBInstance.create('a.duckdb');
    const db = await instance.connect(); ${QUERY}
    await db.run('create table if not exists t (n int)');
    const added = await query('insert into t values («1»«2»)');
    const rows = await query('from t');
    console.log(rows);
    db.closeSync();
    instance.closeSync();`,
  'a database in WebAssembly': `import initSqlJs from 'sql.js';
    const db = new (await initSqlJs()).Database();
    db.run('create table t as select 1 as n');
    const before = db.exec('update t set n = n + 1 returning n');
    const rows = db.exec('select n + «1»«2» from t');
    console.log(before[0].values, rows[0].values);`,
  'the first draws of a seeded generator': `import { randomLcg, randomNormal } from 'd3-random';
    const normal = randomNormal.source(randomLcg(0.42))();
    const first = Array.from({ length: «3»«6» }, normal); // warm
    const second = Array.from({ length: 3 }, normal); // warm
    console.log(first, second);`,
  'the later draws of two generators with one source': `import { randomLcg, randomNormal, randomUniform } from 'd3-random';
    const source = randomLcg(0.42);
    const normal = randomNormal.source(source)();
    const uniform = randomUniform.source(source)();
    const first = Array.from({ length: 3 }, normal); // warm
    console.log(first«»«, uniform()»);`,
  'the draws of a seeded Math.random': `import seedrandom from 'seedrandom';
    seedrandom('seed', { global: true });
    const first = Array.from({ length: 3 }, () => Math.random()); // warm
    const other = [1, 2].map((n) => n * 2); // loads
    const second = Math.random() * «1»«2»; // warm
    console.log(first, second, other);`,
  "a package's own seed": `import { faker } from '@faker-js/faker/locale/en';
    const seed = faker.seed(7); // warm
    const first = faker.person.firstName(); // warm
    const second = faker.«person.lastName»«location.city»(); // warm
    console.log(first, second);`,
  "a package's counter": `import _ from 'lodash';
    const first = _.times(«1»«2», () => _.uniqueId()); // warm
    const second = _.uniqueId(); // warm
    console.log(first, second);`,
  "a package's setting": `import Decimal from 'decimal.js';
    const digits = Decimal.set({ precision: 5 }).precision; // warm
    console.log(digits);
    const third = new Decimal(«1»«2»).div(3).toString(); // warm
    console.log(third);`,
  'one of three uses of a pure library': `import { Matrix, inverse } from 'ml-matrix'; import _ from 'lodash';
    const before = _.sum(inverse(new Matrix([[2, 1], [1, 3]])).to1DArray()); // loads
    const edited = _.sum(Matrix.eye(«2»«3»).to1DArray());
    const after = _.sum(inverse(new Matrix([[4, 1], [1, 3]])).to1DArray()); // loads
    console.log(before, edited, after, Matrix.eye(1).to1DArray());`,
  'the printing of what a grouped table gave': `import { op, table } from 'arquero';
    const grouped = table({ g: ['a', 'a', 'b'], n: [1, 2, 3] }).groupby('g'); // loads
    const sums = grouped.rollup({ n: op.sum('n') }).objects(); // loads
    console.log(«sums»«sums[0]»);`,
};

for (const [name, script] of Object.entries(SCRIPTS))
  test(`a script prints what Node prints, through an edit of ${name}`, (t) =>
    agreesWithNode(t, { 's.mjs': script }).then(() => {}));

test('a slow statement is named when a later one that always runs needs its state', async (t) => {
  const script = `${CONNECT}
    const made = (await db.run('create table t as select 1'), await new Promise((done) => setTimeout(done, 1100)));
    console.log((await db.run('from t')).rowsChanged); // memoise: always`;
  const { stderr } = await memoiseKit(folderFor(t, { 's.mjs': script }), ['run', 's.mjs']);
  assert.match(stderr, /s\.mjs:2 took .* line 3 needs the state that it leaves in `db`\. Let each/);
});

test('a data file that a query names is an input', async (t) => {
  const script = `${CONNECT} ${QUERY}
    const year = 1973;
    await db.run(\`create view v as from 'data/\${year}.csv'\`); // warm
    const rows = await query('from v'); // warm
    console.log(rows);`;
  await agreesWithNode(t, { 's.mjs': script, 'data/1973.csv': 'n\n«1»«2»\n' });
});

test("a local module's handle has a history, which the module's code begins", async (t) => {
  const module = `${CONNECT} await db.run('create table t as select «1»«2» as n');
    export ${QUERY}
    export const twice = (rows) => [rows, rows];`;
  const script = `import { query, twice } from './db.mjs';
    const added = await query('insert into t values (5)'); // warm
    const rows = await query('from t'); // warm
    console.log(twice(rows));`;
  await agreesWithNode(t, { 's.mjs': script, 'db.mjs': module });
});

test('replay runs no query that is cached, and check runs each on its table', async (t) => {
  const script = `${CONNECT} ${QUERY}
    await db.run("create table t as from 'a.csv'");
    const rows = await query('from t');
    console.log(rows);`;
  const folder = folderFor(t, { 's.mjs': script, 'a.csv': 'n\n1\n' });
  const { stdout } = await memoiseKit(folder, ['run', 's.mjs']);
  const checked = await memoiseKit(folder, ['check', 's.mjs', '5']);
  assert.match(checked.stdout, /rows.*OK|OK.*rows/);
  rmSync(join(folder, 'a.csv'));
  assert.deepEqual(await memoiseKit(folder, ['replay', 's.mjs']), { status: 0, stdout, stderr: '' });
});

async function serve(t) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    requests.push(body);
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ choices: [{ message: { content: body.toUpperCase() } }] }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  return { requests, url: `http://127.0.0.1:${server.address().port}` };
}

const CLIENTS = {
  openai: `import OpenAI from 'openai';
    const client = new OpenAI({ baseURL: process.env.SERVER });
    const ask = async (model) => (await client.chat.completions.create({ model, messages: [] })).choices;`,
  axios: `import axios from 'axios';
    const client = axios.create({ baseURL: process.env.SERVER, headers: { key: process.env.OPENAI_API_KEY } });
    const ask = async (model) => (await client.post('/', { model })).data.choices;`,
};

for (const [name, client] of Object.entries(CLIENTS))
  test(`a reply through a client of ${name} is asked for once, and the key is not stored`, async (t) => {
    const { url, requests } = await serve(t);
    const key = 'sk-not-to-be-stored';
    const script = `${client}
      const first = await ask('first'); // loads
      const second = await ask('«second»«third»'); // warm
      console.log(first[0], second[0]);`;
    const { folder } = await agreesWithNode(t, { 's.mjs': script }, { SERVER: url, OPENAI_API_KEY: key });
    assert.equal(requests.filter((body) => body.includes('first')).length, 3 + 1);
    const files = readdirSync(join(folder, '.memoise-cache'), { recursive: true, withFileTypes: true });
    for (const file of files.filter((each) => each.isFile()))
      assert(!readFileSync(join(file.parentPath, file.name)).includes(key), file.name);
  });

test('replies on an open connection are cached under its history, and the connection is closed', async (t) => {
  const redis = await startRedis();
  t.after(() => redis.stop());
  const script = `import Redis from 'ioredis';
    const redis = new Redis(process.env.SERVER);
    await redis.set('n', «1»«2»);
    const read = await redis.get('n'); // warm
    console.log(read);
    await redis.quit();`;
  await agreesWithNode(t, { 's.mjs': script }, { SERVER: redis.url });
});
