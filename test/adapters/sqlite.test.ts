import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import Keyv from 'keyv';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Connection } from '../../adapters/sqlite/connection.js';
import { sqliteCache, type SqliteCacheOptions } from '../../adapters/sqlite/index.js';
import { forget, memoise } from '../../src/index.js';
import { temporaryFolder } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog, rejectionOf, thrownBy } from '../support/errors.js';
import { asyncCounter, gate, nextTurn } from '../support/runs.js';
import { connectionTo, KeyvSqlite, rowsIn } from '../support/sqlite.js';

const PATIENTLY = { timeout: 15_000 };
const newFile = () => join(temporaryFolder(), 'cache.sqlite');

function open(target: Parameters<typeof sqliteCache>[0], options?: SqliteCacheOptions) {
  const cache = sqliteCache(target, { ...PATIENTLY, ...options });
  onTestFinished(() => cache.close());
  return cache;
}

function storeOn(file: string, options = {}) {
  const store = new KeyvSqlite({ uri: `sqlite://${file}`, busyTimeout: 5000, ...options });
  onTestFinished(() => store.disconnect());
  return store;
}

describe('given a path', () => {
  it('creates the directory and uses WAL', async () => {
    const file = join(temporaryFolder(), 'not', 'yet there?', 'cache.sqlite');
    await open(file).set('a', 1);
    expect(await connectionTo(file).query('PRAGMA journal_mode')).toEqual([{ journal_mode: 'wal' }]);
  });

  it('leaves a file that is no database as it is, and works once that has gone', async () => {
    const file = newFile();
    const text = 'Not a database. '.repeat(100);
    writeFileSync(file, text);
    const cache = open(file);

    expect((await rejectionOf(cache.set('a', 1))).message).toContain(`${file} cannot be opened`);
    expect(readFileSync(file, 'utf8')).toBe(text);
    rmSync(file);
    expect(await cache.set('a', 1)).toBe(true);
  });
});

describe('given the user’s store', () => {
  it('leaves it open, with its own rows and its journal mode', async () => {
    const store = storeOn(newFile());
    const keyv = new Keyv({ store });
    await keyv.set('a', 'theirs');
    const cache = open(store);
    await cache.set('a', 'ours');
    await cache.destroy();

    expect(await keyv.get('a')).toBe('theirs');
    expect(await store.query('PRAGMA journal_mode')).toEqual([{ journal_mode: 'delete' }]);
  });

  it('neither commits nor rolls back the user’s transaction', async () => {
    const store = storeOn(newFile());
    const cache = open(store, { maxSize: 200 });
    await cache.set('a', 1);
    await store.query('BEGIN');
    await store.query("INSERT INTO keyv VALUES ('theirs', '1')");
    await cache.set('b', 'x'.repeat(500));
    await cache.clear();
    await store.query('COMMIT');
    expect(await store.query('SELECT key FROM keyv')).toEqual([{ key: 'theirs' }]);
  });

  it('keeps to its table and its namespace, unless the cache is given a namespace', async () => {
    const file = newFile();
    const inKeyv = (namespace?: string) =>
      new Keyv({ store: storeOn(file), ...(namespace && { namespace }) }).store;
    const apart = [
      storeOn(file),
      storeOn(file, { table: 'staging' }),
      storeOn(file, { namespace: 'staging' }),
      storeOn(file, { table: 'staging', namespace: 'staging' }),
      inKeyv('other'),
    ];
    for (const [place, store] of apart.entries()) await open(store).set('a', place);
    for (const [place, store] of apart.entries()) expect(await open(store).get('a')).toBe(place);

    expect(await open(inKeyv()).get('a')).toBe(0);
    expect(await open(apart[3], { namespace: 'default' }).get('a')).toBe(0);
    expect(await open(storeOn(file), { namespace: 'staging:keyv' }).get('a')).toBe(1);
  });

  it('follows its path to a new file', async () => {
    const file = newFile();
    const cache = open(storeOn(file));
    await cache.set('a', 1);
    rmSync(file);
    await open(file).set('a', 2);
    expect(await cache.get('a')).toBe(2);
  });

  it('stays closed once its owner has closed it, though the file is deleted', async () => {
    const file = newFile();
    const store = new KeyvSqlite(`sqlite://${file}`);
    const cache = open(store);
    await cache.set('a', 1);
    await store.disconnect();
    rmSync(file);
    expect((await rejectionOf(cache.set('a', 2))).code).toBe('STORE_FAILED');
  });

  it('says so when that is a Keyv around the store', () => {
    expect(thrownBy(() => sqliteCache(new Keyv() as never)).message).toContain('not a Keyv around one');
  });
});

it('lands concurrent writes of one key in the order they were made', async () => {
  const cache = open(newFile());
  const rounds = Array.from({ length: 100 }, (_, round) =>
    Promise.all([cache.set('a', -1), cache.set('a', round), cache.get('a')]),
  );
  expect((await Promise.all(rounds)).map(([, , value]) => value)).toEqual([...rounds.keys()]);
});

it('clears and forgets by exact name, whatever LIKE would match', async () => {
  const file = newFile();
  const names = ['a', 'a_c', 'a%', 'A', 'a:b', 'abc'];
  const caches = names.map((namespace) => open(file, { namespace }));
  const shared = open(file);
  const functions = names.map((name) => memoise(asyncCounter(), { cache: shared, name }));
  await Promise.all([...caches.map((cache) => cache.set('key', 1)), ...functions.map((fn) => fn())]);
  for (const cache of caches.slice(0, 3)) await cache.clear();
  for (const fn of functions.slice(0, 3)) await forget(fn);

  expect(await Promise.all(caches.map((cache) => cache.size()))).toEqual([0, 0, 0, 1, 1, 1]);
  expect(await Promise.all(functions.map((fn) => fn()))).toEqual([2, 2, 2, 1, 1, 1]);
});

it('applies a much lower limit at the first write, and clears many entries without trace', async () => {
  const file = newFile();
  const roomy = open(file);
  await Promise.all(Array.from({ length: 1300 }, (_, key) => roomy.set(`${key}`, key)));
  const tight = open(file, { maxEntries: 600 });
  await tight.set('last', 0);
  expect(await tight.stats()).toMatchObject({ entries: 600, evictions: { maxEntries: 701 } });

  await tight.clear();
  expect(await rowsIn(connectionTo(file))).toBe(0);
});

it('records a burst of hits in their order, a bounded number to a statement', async () => {
  const store = storeOn(newFile());
  await store.query('PRAGMA synchronous = OFF');
  const cache = open(store, { maxEntries: 1200 });
  const keys = Array.from({ length: 1200 }, (_, key) => `${key}`);
  await Promise.all(keys.map((key) => cache.set(key, 0)));
  const query = vi.spyOn(store, 'query');
  await Promise.all(keys.toReversed().map((key) => cache.get(key)));
  await cache.close();

  const recorded = query.mock.calls.filter(([sql]) => sql.includes('SET used'));
  expect(Math.max(...recorded.map(([, , list]) => JSON.parse(list).length))).toBeLessThanOrEqual(500);
  const rows = await store.query('SELECT key FROM memoise_v1_entries ORDER BY used DESC');
  expect(rows.map(({ key }) => key)).toEqual(keys);
  expect(await store.query('SELECT entries FROM memoise_v1_totals')).toEqual([{ entries: 1200 }]);
  const [sql, ...parameters] = recorded[0];
  const plan = await store.query(`EXPLAIN QUERY PLAN ${sql}`, ...parameters);
  expect(plan[0].detail).toMatch(/^SCAN touched/);
});

it('counts a small cache at one moment, while another connection writes', async () => {
  const file = newFile();
  const [writer, reader] = [open(file, { maxEntries: 5 }), open(file)];
  let writing = true;
  const writes = Array.from({ length: 200 }, (_, key) => writer.set(`${1000 + key}`, key));
  const written = Promise.all(writes).finally(() => (writing = false));
  const sizes = [];
  while (writing) sizes.push(await reader.size());
  await written;
  expect(Math.max(...sizes)).toBe(5);
});

it('closes its file only after a statement that outlived its deadline', async () => {
  const late = gate();
  const disconnect = vi.fn(async () => undefined);
  const query = async (sql: string) => (sql === 'slow' ? late.promise : []);
  const connection = new Connection(() => ({ opts: {}, query, disconnect }), 500);
  expect((await rejectionOf(connection.query('slow', []))).code).toBe('STORE_TIMEOUT');
  const closing = connection.close();
  await nextTurn();
  expect(disconnect).not.toHaveBeenCalled();
  late.open();
  await closing;
  expect(disconnect).toHaveBeenCalledOnce();
});

it('fails the statements behind a late one, and starts no other until it has ended', async () => {
  const late = gate();
  const query = vi.fn(async (sql: string) => (sql === 'slow' ? late.promise : []));
  const connection = new Connection({ opts: {}, query, disconnect: async () => undefined }, 500);
  const failures = ['slow', 'behind'].map((sql) => rejectionOf(connection.query(sql, [])));
  expect((await Promise.all(failures)).map(({ code }) => code)).toEqual(['STORE_TIMEOUT', 'STORE_TIMEOUT']);
  const after = connection.query('after', []);
  await nextTurn();
  expect(query).toHaveBeenLastCalledWith('slow');
  late.open();
  await after;
  expect(query.mock.calls.slice(-2)).toEqual([['slow'], ['after']]);
});

it('closes its file only after the statements that are waiting for their turn', async () => {
  const steps: string[] = [];
  const query = async (sql: string) => (await nextTurn(), steps.push(sql));
  const disconnect = async () => void steps.push('closed');
  const connection = new Connection(() => ({ opts: {}, query, disconnect }), 15_000);
  await Promise.all([connection.query('first', []), connection.query('second', []), connection.close()]);
  expect(steps.slice(-3)).toEqual(['first', 'second', 'closed']);
});

it('reports a damaged row as a miss', async () => {
  const file = newFile();
  const { codes, onError } = errorLog();
  const next = memoise(asyncCounter(), { cache: open(file), name: 'next', onError });
  await next();
  await connectionTo(file).query('UPDATE memoise_v1_bodies SET text = substr(text, 1, 30)');
  expect([await next(), await next(), codes()]).toEqual([2, 2, ['DAMAGED_ENTRY']]);
});

describe('expired rows', () => {
  it('are never reported, and go with their tags though nothing more is asked', async () => {
    const clock = stoppedClock();
    const file = newFile();
    const cache = open(file);
    await memoise(asyncCounter(), { cache, name: 'next', maxAge: 100, tags: ['a', 'b'] })();
    await cache.set('a', 1, 100);
    clock.advance(100);

    expect([await cache.has('a'), await cache.size()]).toEqual([false, 0]);
    const store = connectionTo(file);
    await expect.poll(() => rowsIn(store), PATIENTLY).toBe(0);
  });

  it('do not pile up while short-lived entries are written', async () => {
    const clock = stoppedClock();
    const file = newFile();
    const next = memoise(asyncCounter(), { cache: open(file), name: 'next', maxAge: 20, tags: ['a'] });
    for (let key = 0; key < 100; key++) {
      await next(key);
      clock.advance(10);
    }
    expect(await rowsIn(connectionTo(file))).toBeLessThan(10);
  });
});

describe('a file that another connection has locked', () => {
  it('gives hits, fails writes by the deadline, and never applies them later', async () => {
    const file = newFile();
    await open(file).set('a', 1);
    const cache = open(file, { timeout: 500 });
    const locker = connectionTo(file);
    await locker.query('BEGIN IMMEDIATE');

    expect(await cache.get('a')).toBe(1);
    expect((await rejectionOf(cache.set('a', 2))).code).toBe('STORE_TIMEOUT');
    expect(await cache.get('a')).toBe(1);
    await locker.query('COMMIT');
    await cache.set('b', 1);
    expect(await cache.get('a')).toBe(1);
  });

  it('is waited for without taking all of Node’s I/O threads', async () => {
    const file = newFile();
    const caches = Array.from({ length: 6 }, () => open(file));
    for (const cache of caches) await cache.size();
    const locker = connectionTo(file);
    await locker.query('BEGIN IMMEDIATE');
    const writes = caches.map((cache, key) => cache.set(`${key}`, key));

    await readFile(import.meta.filename);
    await locker.query('COMMIT');
    expect(await Promise.all(writes)).toEqual(caches.map(() => true));
  });

  it('is opened once it is free, though an earlier try had given up on it', async () => {
    const file = newFile();
    const locker = connectionTo(file);
    await locker.query('BEGIN EXCLUSIVE');
    const cache = open(file, { timeout: 1500 });
    expect((await rejectionOf(cache.set('a', 1))).code).toBe('STORE_TIMEOUT');

    await locker.query('COMMIT');
    await expect.poll(() => cache.set('a', 2), PATIENTLY).toBe(true);
    expect(await cache.get('a')).toBe(2);
  });
});
