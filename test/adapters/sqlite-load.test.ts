import { AsyncLocalStorage } from 'node:async_hooks';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { MOST_VERSIONS, type Lease } from '../../adapters/contract/backend.js';
import { backendOf } from '../../adapters/contract/cache.js';
import { sqliteCache, type SqliteCacheOptions } from '../../adapters/sqlite/index.js';
import { dropCache, hasCache, invalidateTags, memoise, stats } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { closedAfterTest, temporaryFolder } from '../support/backends.js';
import { errorLog } from '../support/errors.js';
import { gate } from '../support/runs.js';
import { connectionTo, KeyvSqlite, rowsIn } from '../support/sqlite.js';

const newFile = () => join(temporaryFolder(), 'cache.sqlite');
const open = (target: Parameters<typeof sqliteCache>[0], options?: SqliteCacheOptions) =>
  closedAfterTest(sqliteCache(target, { timeout: '15s', ...options }));
const upTo = (length: number) => Array.from({ length }, (_, index) => index);

function storeInMemory() {
  const store = new KeyvSqlite();
  onTestFinished(() => store.disconnect());
  return store;
}

/** A function whose runs all end together, on `finish.open()`. */
function held(options: object) {
  const finish = gate();
  const run = vi.fn(async (id: number) => (await finish.promise, id));
  const fn = memoise(run, { name: 'held', version: 1, ...options });
  return {
    fn,
    finish,
    begun: (runs: number) => vi.waitFor(() => expect(run).toHaveBeenCalledTimes(runs), 15_000),
  };
}

describe('the misses of one turn', () => {
  it('take one statement of each kind, and each runs in its caller’s context', async () => {
    const store = storeInMemory();
    const context = new AsyncLocalStorage<number>();
    const fn = memoise(async (_: number) => context.getStore(), { cache: open(store), name: 'f' });
    await fn(-1);
    const query = vi.spyOn(store, 'query');
    expect(await Promise.all(upTo(20).map((id) => context.run(id, () => fn(id))))).toEqual(upTo(20));
    expect(
      query.mock.calls.filter(([sql]) => !sql.includes('_drop') && sql.includes('memoise')),
    ).toHaveLength(3);
    expect(await Promise.all(upTo(20).map((id) => fn(id)))).toEqual(upTo(20));
  });

  it('are stored within the limit, except for those that were forgotten meanwhile', async () => {
    const file = newFile();
    const tags = (_: number, id: number) => [`tag:${id}`];
    const { fn, finish, begun } = held({ cache: open(file, { maxEntries: 3 }), tags });
    const elsewhere = held({ cache: open(file), tags }).fn;
    const calls = upTo(7).map((id) => fn(id));
    await begun(7);
    await dropCache(elsewhere, 4);
    await invalidateTags(elsewhere, 'tag:6');
    finish.open();
    await Promise.all(calls);
    const kept = await Promise.all(upTo(7).map((id) => hasCache(fn, id)));
    expect(upTo(7).filter((id) => kept[id])).toEqual([2, 3, 5]);
  });

  it.each([
    ['has no room for', 'PRAGMA max_page_count = 100', 'VALUE_TOO_LARGE'],
    [
      'refuses',
      "CREATE TRIGGER small BEFORE INSERT ON memoise_v1_bodies WHEN length(NEW.text) > 999 BEGIN SELECT RAISE(ABORT, 'no'); END",
      'UNSTORABLE_VALUE',
    ],
  ])('are stored beside one that SQLite %s, which is no outage', async (_, sql, code) => {
    const store = connectionTo(newFile());
    const { codes, onError } = errorLog();
    const fn = memoise(async (length: number) => 'x'.repeat(length), {
      cache: open(store),
      name: 'f',
      onError,
    });
    await fn(0);
    await store.query(sql);
    await Promise.all([1, 600_000, 2].map((length) => fn(length)));
    await Promise.all([fn(1), fn(2)]);
    expect([stats(fn).hits, codes()]).toEqual([2, [code]]);
    expect(await store.query('SELECT key FROM memoise_v1_leases')).toEqual([]);
  });
});

it('answers unrelated calls during a large invalidation, and no related one from its entries', async () => {
  const cache = open(newFile());
  let edition = 'old';
  const tags = (_: string, id: number) => [id < 0 ? 'few' : 'many'];
  const fn = memoise(async (_: number) => edition, { cache, name: 'f', tags });
  await Promise.all([-1, ...upTo(4000)].map((id) => fn(id)));
  edition = 'new';
  let invalidated = false;
  const invalidation = invalidateTags(fn, 'many').then(() => (invalidated = true));
  const related = Promise.all(upTo(20).map((id) => fn(id)));
  expect([await fn(-1), invalidated]).toEqual(['old', false]);
  expect(new Set(await related)).toEqual(new Set(['new']));
  await invalidation;
});

describe('a slow run', () => {
  it.each([
    ['is stored after 1,500 other tags were invalidated', 1500, [], true],
    ['is not stored if its own was among them', 1500, ['mine'], false],
    ['is not stored after more tags than are remembered', 100_001, [], false],
  ])('%s', async (_, count, own, stored) => {
    const file = newFile();
    const { fn, finish, begun } = held({ cache: open(file), tags: () => ['mine'] });
    const call = fn(1);
    await begun(1);
    const elsewhere = backendOf(open(file))!;
    await elsewhere.remove({ tags: [...own, ...upTo(count).map((tag) => `other:${tag}`)] });
    await elsewhere.remove({ tags: ['last'] });
    finish.open();
    await call;
    expect(await hasCache(fn, 1)).toBe(stored);
  });

  it('is stored though its tag was invalidated before it began, and leaves no record behind', async () => {
    const file = newFile();
    const cache = open(file);
    const { fn, finish, begun } = held({ cache, tags: () => ['mine'] });
    const first = fn(1);
    await begun(1);
    await invalidateTags(fn, 'mine');
    const second = fn(2);
    await begun(2);
    finish.open();
    await Promise.all([first, second]);
    expect([await hasCache(fn, 1), await hasCache(fn, 2)]).toEqual([false, true]);
    await invalidateTags(fn, 'mine');
    expect(await rowsIn(connectionTo(file))).toBe(0);
  });
});

it('remembers the latest versions of each function, for every worker, until it is cleared', async () => {
  const file = newFile();
  const [ours, theirs] = [backendOf(open(file))!, backendOf(open(file))!];
  const version = (number: number) => `${number}`.padStart(32, '0');
  const lease = async (group: string, number: number) => {
    const request = { force: false, tags: [], version: version(number) };
    await ((await ours.lease(group + version(number).repeat(2), request)) as Lease).release([]);
  };
  await Promise.all(upTo(MOST_VERSIONS).map((number) => lease('memoise:f:', number)));
  for (const number of [0, 99]) await lease('memoise:f:', number);
  await lease('memoise:g:', 7);

  expect(await theirs.versions!('memoise:f:')).toEqual([...upTo(MOST_VERSIONS).slice(2), 0, 99].map(version));
  expect(await theirs.versions!('memoise:g:')).toEqual([version(7)]);
  await ours.remove({ all: true });
  expect(await theirs.versions!('memoise:g:')).toEqual([]);
});

it('keeps an entry whose lifetime is past what a safe integer holds', async () => {
  const cache = open(newFile());
  await cache.set('a', 1, 1e17);
  expect(await cache.get('a')).toBe(1);
});

it.each([
  ['node:sqlite where Node has it, without a warning', '', !process.getBuiltinModule('node:sqlite')],
  ['sqlite3 in a process that has loaded it', "await import('@keyv/sqlite');", true],
])('uses %s', async (_, before, sqlite3) => {
  const result = await inAnotherProcess(`
    import { sqliteCache } from 'memoise-kit/sqlite';
    const warnings = [];
    process.on('warning', ({ message }) => warnings.push(message));
    const cache = sqliteCache(':memory:');
    ${before}
    const { DatabaseSync } = process.getBuiltinModule('node:sqlite') ?? {};
    let sqlite3 = true;
    if (DatabaseSync) {
      const { prepare } = DatabaseSync.prototype;
      DatabaseSync.prototype.prepare = function (sql) { sqlite3 = false; return prepare.call(this, sql); };
    }
    await cache.set('a', 1);
    report({ sqlite3, warnings });`);
  expect(result).toEqual({ sqlite3, warnings: [] });
});
