import KeyvMemcache from '@keyv/memcache';
import KeyvPostgres from '@keyv/postgres';
import Keyv from 'keyv';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { dropCache, forget, invalidateTags, keyvCache, memoise, stats } from '../../src/index.js';
import type * as Adapters from '../support/adapters.js';
import { errorLog } from '../support/errors.js';
import { startMemcached, startPostgres, type Server } from '../support/keyv-servers.js';
import { asyncCounter } from '../support/runs.js';

const timeout = '10s';
let postgres: Server;
let memcached: Server;
let namespaces = 0;

beforeAll(async () => {
  memcached = await startMemcached();
  postgres = await startPostgres();
}, 120_000);

afterAll(async () => {
  // The adapter's stores share one pool.
  const last = new KeyvPostgres(postgres.url);
  await last.has('a');
  await last.disconnect();
  await Promise.all([postgres.stop(), memcached.stop()]);
});

const stores = {
  Postgres: () => new KeyvPostgres(postgres.url),
  memcached() {
    const store = new KeyvMemcache(memcached.url, { timeout: 10, logger: { log: () => undefined } } as never);
    onTestFinished(() => store.client.close());
    return store;
  },
};

const keyvOn = (store: object) => new Keyv({ store, namespace: `test-${++namespaces}` });

// Whatever the contract asks of `keyvCache` on a Map, it asks here of each server.
vi.doMock('../support/adapters.js', async (original) => {
  const real = await original<typeof Adapters>();
  const onServers = Object.entries(stores).map(([name, store]): Adapters.Adapter => ({
    ...real.keyv,
    name: `keyvCache on ${name}`,
    open: async (options) => keyvCache(keyvOn(store()), { timeout, ...options }),
  }));
  const describeEach: typeof real.describeEach = (list, declare) =>
    real.describeEach(list.includes(real.keyv) ? onServers : [], declare);
  return { ...real, describeEach };
});
await import('./contract-keys.test.js');
await import('./contract-methods.test.js');
await import('./contract-options.test.js');
await import('./contract-order.test.js');
await import('./contract-pruning.test.js');
await import('./contract-roles.test.js');
await import('./contract.property.test.js');

describe.each(Object.entries(stores))('on %s', (_, store) => {
  test('the bare adapter is a cache, and keeps its namespace', async () => {
    const [staging, production] = ['staging', 'production'].map((namespace) =>
      Object.assign(store(), { namespace }),
    );
    const ask = (cache: NonNullable<typeof staging>, answer: string) =>
      memoise(async () => answer, { cache, name: 'stage', version: 1 })();
    expect([await ask(staging!, 'a'), await ask(production!, 'b'), await ask(staging!, 'c')]).toEqual([
      'a',
      'b',
      'a',
    ]);
    expect(staging!.namespace).toBe('staging');
  });

  test.each(['x', 'é'])('names and tags of %s work at every length around the limit', async (letter) => {
    const cache = keyvCache(keyvOn(store()), { timeout });
    const { codes, onError } = errorLog();
    for (const length of [
      100,
      104,
      105,
      125,
      135,
      145,
      ...Array.from({ length: 25 }, (_, i) => 208 + i),
      1000,
    ]) {
      const text = letter.repeat(length);
      const f = memoise(asyncCounter(), { cache, name: text.slice(0, 200), tags: [text], onError });
      const seen = [
        await f(),
        await f(),
        await invalidateTags(f, text),
        await f(),
        await forget(f),
        await f(),
      ];
      expect([length, seen]).toEqual([length, [1, 1, undefined, 2, true, 3]]);
    }
    expect(codes()).toEqual([]);
  });

  test.each(['30d', '31d', '36500d'] as const)('an entry with a maxAge of %s hits', async (maxAge) => {
    const f = memoise(asyncCounter(), {
      cache: keyvCache(keyvOn(store()), { timeout }),
      name: 'f',
      maxAge,
      tags: ['t'],
    });
    expect([await f(), await f()]).toEqual([1, 1]);
  });

  test('dropCache reaches another worker’s version', async () => {
    const [one, two] = [1, 2].map((version) => {
      const cache = keyvCache(new Keyv({ store: store(), namespace: 'rolling' }), { timeout });
      return memoise(asyncCounter(), { cache, name: 'f', version });
    });
    await one!();
    await dropCache(two!);
    expect(await one!()).toBe(2);
  });
});

test('a value over memcached’s 1 MB is reported, and the next call hits', async () => {
  const { codes, onError } = errorLog();
  const cache = keyvCache(keyvOn(stores.memcached()), { timeout });
  const f = memoise(async (length: number) => 'x'.repeat(length), { cache, name: 'f', onError });
  for (const length of [1, 2e6, 1]) expect(await f(length)).toHaveLength(length);
  expect([codes(), stats(f).hits]).toEqual([['VALUE_TOO_LARGE'], 1]);
});

test('keys that memcached’s adapter would trim stay apart', async () => {
  const cache = keyvCache(keyvOn(stores.memcached()), { timeout });
  await cache.set('a', 1);
  await cache.set('a ', 2);
  expect([await cache.get('a'), await cache.get('a ')]).toEqual([1, 2]);
});
