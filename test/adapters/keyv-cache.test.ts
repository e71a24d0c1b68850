import { join } from 'node:path';
import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import { keyvCache, type KeyvCacheOptions } from '../../src/index.js';
import { fill, sortedKeys } from '../support/adapters.js';
import { emptyRedis, keyvOnRedis, keyvOnSqlite, temporaryFolder } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { controlledStore } from '../support/controlled-store.js';
import { rejectionOf, thrownBy } from '../support/errors.js';

test('anything but a Keyv or its store is refused', () => {
  for (const given of [undefined, new Set(), keyvCache(new Map()), 'a string', Keyv]) {
    expect(thrownBy(() => keyvCache(given as never)).code).toBe('INVALID_ARGUMENT');
  }
});

describe('on a store that cannot list its keys', () => {
  test('it lists and clears what it wrote, and spares the owner’s entries', async () => {
    const { keyv, data } = controlledStore();
    await keyv.set('a', 'mine');
    const cache = keyvCache(keyv);
    await fill(cache, 'ab');
    expect(await sortedKeys(cache)).toEqual(['a', 'b']);
    await cache.clear();
    expect([await cache.size(), [...data.keys()]]).toEqual([0, ['keyv:a']]);
  });

  test('what it evicts leaves the store', async () => {
    const { keyv, data } = controlledStore();
    const cache = keyvCache(keyv, { maxEntries: 2 });
    await fill(cache, 'abcde');
    expect([await sortedKeys(cache), data.size]).toEqual([['d', 'e'], 2]);
  });

  test('prune frees expired entries, though the store ignores their ttl', async () => {
    const clock = stoppedClock();
    const { keyv, data } = controlledStore();
    const cache = keyvCache(keyv, { maxAge: '1m' });
    await fill(cache, 'ab');
    clock.advance(60_000);
    await cache.prune();
    expect(data.size).toBe(0);
  });

  test('after a restart, an earlier entry counts towards the limits once it is read', async () => {
    const { keyv, data } = controlledStore();
    await fill(keyvCache(keyv), 'a');
    const restarted = keyvCache(keyv, { maxEntries: 1 });
    expect([await restarted.keys(), await restarted.get('a'), await restarted.keys()]).toEqual([
      [],
      'a',
      ['a'],
    ]);
    await fill(restarted, 'b');
    expect([await restarted.has('a'), data.size]).toEqual([false, 1]);
  });
});

type Connect = () => Keyv | Promise<Keyv>;

describe.each(
  Object.entries<() => Promise<Connect>>({
    'a Map': async () => {
      const store = new Map();
      return () => new Keyv({ store });
    },
    SQLite: async () => {
      const file = join(temporaryFolder(), 'cache.sqlite');
      return () => keyvOnSqlite(file);
    },
    Redis: async () => {
      const { url } = await emptyRedis();
      return () => keyvOnRedis(url);
    },
  }),
)('on %s', (_, createStore) => {
  const start = async (connect: Connect, options?: KeyvCacheOptions) =>
    keyvCache(await connect(), { timeout: '10s', ...options });

  test('after a restart the limits cover earlier entries, and the oldest go first', async () => {
    const clock = stoppedClock();
    const connect = await createStore();
    const earlier = await start(connect);
    for (const key of 'cadb') {
      await earlier.set(key, key);
      clock.advance(1);
    }
    const restarted = await start(connect, { maxEntries: 3 });
    await fill(restarted, 'e');
    expect(await sortedKeys(restarted)).toEqual(['b', 'd', 'e']);
  });

  test('a shorter maxAge after a restart applies to earlier entries', async () => {
    const clock = stoppedClock();
    const connect = await createStore();
    await fill(await start(connect), 'a');
    clock.advance(60_000);
    const restarted = await start(connect, { maxAge: '1m' });
    expect([await restarted.get('a'), await restarted.keys()]).toEqual([undefined, []]);
  });

  test('prune applies the limits to what another process wrote meanwhile', async () => {
    const connect = await createStore();
    const cache = await start(connect, { maxEntries: 2 });
    await fill(cache, 'a');
    await fill(await start(connect), 'bcd');
    await cache.prune();
    expect(await cache.size()).toBe(2);
  });

  test('the owner’s entries are not counted, evicted or destroyed, and the Keyv stays open', async () => {
    const keyv = await (await createStore())();
    await keyv.set('a', 'mine');
    const cache = await start(() => keyv, { maxEntries: 1 });
    await fill(cache, 'ab');
    expect(await cache.keys()).toEqual(['b']);
    await cache.destroy();
    expect([await keyv.get('a'), await (await start(() => keyv)).size()]).toEqual(['mine', 0]);
  });
});

test('caches on two namespaces of one store do not list or clear each other', async () => {
  const store = new Map();
  const under = (namespace: string) => keyvCache(new Keyv({ store, namespace }));
  const [ours, theirs] = [under('ours'), under('theirs')];
  await fill(ours, 'ab');
  await fill(theirs, 'bc');
  expect(await sortedKeys(ours)).toEqual(['a', 'b']);
  await ours.clear();
  expect(await sortedKeys(theirs)).toEqual(['b', 'c']);
});

describe('when the store fails', () => {
  test.each(['get', 'has', 'set', 'delete'] as const)(
    '%s rejects, and the cache recovers',
    async (method) => {
      const store = controlledStore();
      const cache = keyvCache(store.keyv);
      await cache.set('a', 1);
      store.before = () => Promise.reject(new Error('down'));
      const failing = method === 'set' ? cache.set('a', 2) : cache[method]('a');
      expect((await rejectionOf(failing)).code).toBe('STORE_FAILED');
      store.before = undefined;
      expect(await cache.get('a')).toBe(1);
    },
  );

  test('a store that does not answer is given up after `timeout`', async () => {
    const store = controlledStore();
    store.hold('get');
    expect((await rejectionOf(keyvCache(store.keyv, { timeout: 4 }).get('a'))).code).toBe('STORE_TIMEOUT');
  });

  test('a damaged entry is a logged miss, which a set repairs', async () => {
    const { keyv, data } = controlledStore();
    const lines: string[] = [];
    const cache = keyvCache(keyv, { log: (line) => lines.push(line) });
    await cache.set('a', 'whole');
    for (const [key, text] of data) data.set(key, text.replace('whole', 'wrong'));
    expect(await cache.get('a')).toBeUndefined();
    expect(lines).toContainEqual(expect.stringMatching(/^damaged "a"/));
    await cache.set('a', 'again');
    expect(await cache.get('a')).toBe('again');
  });
});
