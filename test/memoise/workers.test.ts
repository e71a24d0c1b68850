import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { forget, hasCache, memoise } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { emptyRedis, keyvOnRedis, keyvOnSqlite, temporaryFolder } from '../support/backends.js';
import { heldFunction } from '../support/runs.js';

/** Each gives a Keyv for this process, and code that opens the same store in another. */
const sharedStores = Object.entries({
  async SQLite() {
    const file = join(temporaryFolder(), 'cache.sqlite');
    return {
      cache: await keyvOnSqlite(file),
      opening: `import Store from '@keyv/sqlite'; const store = new Store(${JSON.stringify(`sqlite://${file}`)});`,
    };
  },
  async Redis() {
    const { url } = await emptyRedis();
    return {
      cache: keyvOnRedis(url),
      opening: `import Store from '@keyv/redis'; const store = new Store(${JSON.stringify(url)});`,
    };
  },
});

describe.each(sharedStores)('processes that share %s', (_, open) => {
  async function setUp() {
    const { cache, opening } = await open();
    const worker = (expression: string) =>
      inAnotherProcess(`
        import Keyv from 'keyv';
        import { forget, keyvCache, memoise } from 'memoise-kit';
        ${opening}
        const cache = keyvCache(new Keyv({ store }), { timeout: '10s' });
        const f = memoise(async (query) => 'worker', { cache, name: 'f', version: '1' });
        report(await (${expression}));
        await store.disconnect();
      `);
    return { worker, cache, options: { cache, name: 'f', version: '1' } };
  }

  test('read what the other wrote, and recompute what the other forgot', async () => {
    const { worker, options } = await setUp();
    const f = memoise(async (query: object) => `here ${Object.keys(query).join()}`, options);
    await f({ a: 1 });
    expect(await worker('Promise.all([f({ a: 1 }), f({ b: 1, c: 2 })])')).toEqual(['here a', 'worker']);
    expect(await f({ c: 2, b: 1 })).toBe('worker');
    expect(await worker('forget(f)')).toBe(true);
    expect([await hasCache(f, { a: 1 }), await f({ c: 2, b: 1 })]).toEqual([false, 'here c,b']);
  });

  test('forget frees the entries of a process that has ended', async () => {
    const { worker, cache, options } = await setUp();
    await worker('Promise.all([1, 2, 3, 4, 5].map((n) => f(n)))');
    const remaining = async () => {
      const entries: unknown[] = [];
      for await (const entry of cache.iterator?.(undefined) ?? []) entries.push(entry);
      return entries.length;
    };
    expect(await remaining()).toBeGreaterThanOrEqual(5);
    await forget(memoise(async () => 'edited', { ...options, version: '2' }));
    expect(await remaining()).toBeLessThanOrEqual(1);
  });

  test('a run in flight here is not served after the other forgets', async () => {
    const { worker, options } = await setUp();
    const held = heldFunction();
    const f = memoise(held.fn, options);
    const call = f();
    const run = await held.run(1);
    await worker('forget(f)');
    run.open('old');
    expect([await call, await hasCache(f)]).toEqual(['old', false]);
  });

  test('a call made here after the other forgets does not take the older run’s result', async () => {
    const { worker, options } = await setUp();
    const held = heldFunction();
    const f = memoise(held.fn, options);
    const first = f();
    const run = await held.run(1);
    await worker('forget(f)');
    const second = f();
    run.open('old');
    void held.run(2).then((rerun) => {
      rerun.open('new');
    });
    expect([await first, await second]).toEqual(['old', 'new']);
  });
});
