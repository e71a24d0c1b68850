import { createRequire } from 'node:module';
import { symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bench } from './differential-bench.js';

/** For a longer hunt: `SCRIPT_SEEDS=100-400 npx vitest run test/scripts/state`. */
const [first = 1, last = first] = (process.env.SCRIPT_SEEDS ?? '1-6').split('-').map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, index) => first + index);
const sqlite = dirname(createRequire(import.meta.url).resolve('sqlite3/package.json'));

const START = `import sqlite3 from 'sqlite3';
import { tick, double } from './lib.mjs';
const open = () => new Promise((done) => { const made = new sqlite3.Database(':memory:', () => done(made)); });
const ask = (handle, sql) => new Promise((done, fail) => handle.all(sql, (error, rows) => (error ? fail(error) : done(rows))));
const counter = (state) => (by = 1) => (state.n += by);
const box = { n: 0 };
const next = counter(box);
const twin = counter(box);
const alone = counter({ n: 0 });
const list = [1, 2];
let k = 1;
let v = 0;
let held = [];
const db = await open();
await ask(db, 'create table t as select 1 as n');`;

/** `#` is a number that edits change, and `@` makes a name unique. */
const LINES = [
  'v = next(#);',
  'v = twin(#);',
  'v = alone(k);',
  'v = tick(#);',
  'v = double(v + #);',
  'next(#);',
  'box.n += #;',
  'k = #;',
  'k += v;',
  'list.push(#);',
  'held = list;',
  'held.push(next());',
  'const a@ = list.map(next);',
  'const f@ = ((by) => () => next(by))(#); v = f@();',
  'const w@ = { twin, k }; v = w@.twin(w@.k);',
  "await ask(db, 'insert into t values (#)');",
  "await ask(db, 'update t set n = n + ' + k);",
  "await ask(db, 'update t set n = n + ' + list.length);",
  "held = await ask(db, 'select sum(n) + # as n from t');",
  "const r@ = await ask(db, 'select * from t'); console.log(r@);",
  "await new Promise((done) => db.get('select max(n) as n from t', (_, row) => done(console.log(row, #))));",
  'console.log(v, #);',
  'console.log(v, k);',
  'console.log(list, held);',
  'console.log(double(#));',
  'console.log(next(), box);',
];

it('runs a statement whose callback a native addon calls later', async () => {
  const { folder, agree } = bench({
    's.mjs': `${START}\ndb.get('select n from t', (_, row) => console.log(row));`,
    'lib.mjs': 'export const tick = 1, double = 2;',
    'node_modules/.keep': '',
  });
  symlinkSync(sqlite, join(folder, 'node_modules/sqlite3'));
  await agree({ node: process.execPath });
  expect((await agree({ node: process.execPath })).stdout).toBe('{ n: 1 }\n');
});

describe('a generated script with closures, a module and a database that keep state', () => {
  it.each(seeds)('prints what Node prints, cold, warm and after each edit (seed %i)', async (seed) => {
    const draws = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 200 });
    const draw = (below: number) => (draws.pop() as number) % below;
    let serial = 0;
    const pick = () => ({ text: LINES[draw(LINES.length)].replaceAll('@', String(serial++)), n: draw(9) });
    const lines = Array.from({ length: 8 }, pick);
    const { folder, write, agree } = bench({
      'lib.mjs': 'let n = 0; export const tick = (by) => (n += by), double = (x) => 2 * x;',
      'node_modules/.keep': '',
    });
    symlinkSync(sqlite, join(folder, 'node_modules/sqlite3'));
    let history = '';
    let skipped = 0;
    for (let round = 0; round < 6; round++) {
      const body = lines.map(({ text, n }) => text.replaceAll('#', String(n))).join('\n');
      write({ 's.mjs': `${START}\n${body}\nconsole.log(v, held);` });
      history += `\nRound ${round}:\n${body}`;
      skipped += (await agree({}, undefined, history)).loaded.length;
      const at = draw(lines.length);
      const edits = [
        () => lines.splice(at, 0, pick()),
        () => lines.push(pick()),
        () => lines.splice(at, 1),
        () => (lines[at].n += 1),
        () => undefined,
      ];
      edits[draw(edits.length)]();
    }
    expect(skipped).toBeGreaterThan(20);
  });
});
