import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { forget, hasCache, memoise } from '../../src/index.js';
import { adapters, describeEach, fill, sortedKeys } from '../support/adapters.js';
import { inAnotherProcess } from '../support/another-process.js';
import { emptyRedis, temporaryFolder } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog } from '../support/errors.js';
import { nodeBinary } from '../support/node-versions.js';
import { asyncCounter, counter } from '../support/runs.js';

describeEach(adapters, ({ open, sync }) => {
  test(`a synchronous function memoised on it answers ${sync ? 'directly' : 'with a promise'}`, async () => {
    const f = memoise(counter(), { cache: await open(), name: 'f' });
    expect(f('a') instanceof Promise).toBe(!sync);
    expect([await f('a'), await f('b'), await f('a')]).toEqual([1, 2, 1]);
  });

  test('its limits hold for a memoised function', async () => {
    const clock = stoppedClock();
    const f = memoise(asyncCounter(), { cache: await open({ maxEntries: 2, maxAge: '1m' }), name: 'f' });
    for (const letter of 'abc') {
      await f(letter);
      await hasCache(f, letter);
    }
    expect([await hasCache(f, 'a'), await f('b'), await f('c')]).toEqual([false, 2, 3]);
    clock.advance(60_000);
    expect(await f('c')).toBe(4);
  });

  test('a result larger than its maxSize is returned, reported and not stored', async () => {
    const { codes, onError } = errorLog();
    const f = memoise(async () => 'x'.repeat(10_000), {
      cache: await open({ maxSize: '5kB' }),
      name: 'f',
      onError,
    });
    expect(await f()).toHaveLength(10_000);
    expect([await hasCache(f), codes()]).toEqual([false, ['VALUE_TOO_LARGE']]);
  });

  test('its `missing` is never taken for a memoised result', async () => {
    const f = memoise(asyncCounter(), { cache: await open({ missing: () => 'miss' }), name: 'f' });
    expect([await f(), await f()]).toEqual([1, 1]);
  });

  test('forget spares what was set directly, and clear removes memoised results too', async () => {
    const cache = await open();
    const f = memoise(asyncCounter(), { cache, name: 'f' });
    await cache.set('f', 'mine');
    await f();
    await forget(f);
    expect(await cache.keys()).toEqual(['f']);
    expect([await f(), await hasCache(f), await cache.size()]).toEqual([2, true, 2]);
    await cache.clear();
    expect(await f()).toBe(3);
  });

  test('a Keyv sets, gets, deletes and clears through it', async () => {
    const store = await open();
    const keyv = new Keyv({ store, throwOnErrors: true });
    expect([await keyv.set('a', { n: 1 }), await keyv.set('b', 2)]).toEqual([true, true]);
    expect([await keyv.get('a'), await keyv.has('a'), await keyv.has('c')]).toEqual([{ n: 1 }, true, false]);
    expect(await keyv.get(['b', 'c'])).toEqual([2, undefined]);
    expect([await keyv.delete('a'), await keyv.delete('a'), await store.size()]).toEqual([true, false, 1]);
    await keyv.clear();
    expect([await keyv.get('b'), await store.size()]).toEqual([undefined, 0]);
  });

  test('a Keyv passes its ttl on to it, and is held to its limits', async () => {
    const clock = stoppedClock();
    const store = await open({ maxEntries: 2 });
    const keyv = new Keyv({ store });
    await keyv.set('a', 1);
    await keyv.set('b', 2);
    await keyv.set('c', 3, 60_000);
    expect([await keyv.get('a'), await store.has('keyv:c')]).toEqual([undefined, true]);
    clock.advance(60_000);
    expect([await store.has('keyv:c'), await keyv.get('b')]).toEqual([false, 2]);
  });

  test('a Keyv’s namespace does not hide the entries that it already had', async () => {
    const store = await open();
    await store.set('a', 'mine');
    await new Keyv({ store, namespace: 'theirs' }).set('a', 'theirs');
    expect([await store.get('a'), await store.size()]).toEqual(['mine', 2]);
  });

  test('a Keyv lists and clears its own namespace alone', async () => {
    const store = await open();
    await fill(store, ['direct', 'ab:k', 'A:k']);
    const keyv = new Keyv({ store, namespace: 'a', throwOnErrors: true });
    await keyv.set('k:1', 1);
    const rows = [];
    for await (const row of keyv.iterator!(undefined)) rows.push(row);
    await keyv.clear();
    expect([rows, await sortedKeys(store)]).toEqual([[['k:1', 1]], ['A:k', 'ab:k', 'direct']]);
  });

  test('a function can be memoised on a Keyv around it', async () => {
    const f = memoise(asyncCounter(), { cache: new Keyv({ store: await open() }), name: 'f' });
    expect([await f(), await f(), await forget(f), await f()]).toEqual([1, 1, true, 2]);
  });
});

test.each([
  ['memoryCache', 'memoryCache(limits)'],
  ['diskCache', 'diskCache({ dir, pruneRate: 1, ...limits })'],
  ['sqliteCache', "sqliteCache(dir + '/cache.sqlite', { timeout, ...limits })"],
  ['redisCache', 'redisCache(url, { timeout, ...limits })'],
  ['keyvCache', 'keyvCache(new Keyv(), limits)'],
  ['layeredCache', 'layeredCache(memoryCache(limits), redisCache(url, { timeout, ...limits }))'],
])('%s is the store of a Keyv 6 under Node 22', async (_, store) => {
  const outcome = await inAnotherProcess(
    `import { Keyv } from 'keyv6';
     import { keyvCache, layeredCache, memoryCache } from 'memoise-kit';
     import { diskCache } from 'memoise-kit/disk';
     import { redisCache } from 'memoise-kit/redis';
     import { sqliteCache } from 'memoise-kit/sqlite';
     const { CACHE_DIR: dir, CACHE_URL: url } = process.env;
     const [limits, timeout] = [{ maxEntries: 2 }, '10s'];
     const store = ${store};
     const keyv = new Keyv({ store });
     const errors = [];
     keyv.on('error', (error) => errors.push(error.message));
     for (const key of 'abc') await keyv.set(key, { key }, 60_000);
     const read = [await keyv.has('a'), await keyv.has('b'), await keyv.get('c')];
     const deleted = [await keyv.delete('b'), await store.size()];
     const [stored] = await store.keys();
     const { now } = Date;
     Date.now = () => now() + 60_000;
     const expired = !(await store.has(stored));
     Date.now = now;
     await keyv.set('d', 1);
     await keyv.clear();
     report({ read, deleted, expired, left: await store.size(), errors });`,
    { node: nodeBinary(22), env: { CACHE_DIR: temporaryFolder(), CACHE_URL: (await emptyRedis()).url } },
  );
  expect(outcome).toEqual({
    read: [false, true, { key: 'c' }],
    deleted: [true, 1],
    expired: true,
    left: 0,
    errors: [],
  });
});
