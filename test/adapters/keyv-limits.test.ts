import Keyv from 'keyv';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  forget,
  hasCache,
  invalidateTags,
  keyvCache,
  layeredCache,
  memoise,
  memoryCache,
  stats,
} from '../../src/index.js';
import { fill, sortedKeys } from '../support/adapters.js';
import { stoppedClock } from '../support/clock.js';
import { controlledStore } from '../support/controlled-store.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter, gate } from '../support/runs.js';

/** A Map that throws on the writes that it `refuses`. */
function picky(refuses: (key: string, value: string) => boolean): Map<string, string> {
  return new (class extends Map<string, string> {
    override set(key: string, value: string) {
      if (refuses(key, value)) throw new Error('refused');
      return super.set(key, value);
    }
  })();
}

describe('a Map or a bare adapter', () => {
  test('a Map is a cache wherever one is taken, and is left with its own contents', async () => {
    const map = new Map<unknown, unknown>([[1, 'mine']]);
    const f = memoise(asyncCounter(), { cache: map, name: 'f', tags: ['t'] });
    expect([await f(), await f(), await invalidateTags(map, 't'), await f()]).toEqual([1, 1, undefined, 2]);
    expect(await layeredCache(memoryCache(), map).size()).toBe(1);
    await keyvCache(map).clear();
    expect([[...map], Object.keys(map)]).toEqual([[[1, 'mine']], []]);
  });

  test('an adapter shares its entries with a Keyv of its namespace', async () => {
    const store = Object.assign(new Map(), { namespace: 'ours' });
    await keyvCache(store).set('a', 1);
    expect(store.namespace).toBe('ours');
    expect(await keyvCache(new Keyv({ store, namespace: 'ours' })).get('a')).toBe(1);
  });

  test('an adapter for Keyv 6 is given a time of expiry', async () => {
    stoppedClock();
    const store = Object.assign(new Map(), { capabilities: { expires: true } });
    const set = vi.spyOn(store, 'set');
    await keyvCache(store).set('a', 1, '1m');
    expect(set).toHaveBeenCalledWith('memoise-kit/entry/a', expect.any(String), Date.now() + 60_000);
  });
});

describe.each<[string, (store: Map<string, string>) => Keyv | Map<string, string>]>([
  ['in a Keyv', (store) => new Keyv({ store })],
  ['bare', (store) => store],
])('a store with limits, %s', (_, around) => {
  test('long names and tags hit, are listed and are removed, by any worker', async () => {
    const store = picky((key) => Buffer.byteLength(key) > 250);
    const [name, tag] = ['n'.repeat(200), 'é'.repeat(120)];
    const f = memoise(asyncCounter(), { cache: around(store), name, tags: [tag] });
    const other = keyvCache(around(store));
    expect([await f(), await f(), await other.keys()]).toEqual([1, 1, [expect.stringContaining(name)]]);
    await invalidateTags(other, tag);
    expect(await f()).toBe(2);
    await forget(f);
    expect(store.size).toBe(0);
  });

  test('a long key that the store takes stays as it is', async () => {
    const store = new Map<string, string>();
    await keyvCache(around(store)).set('k'.repeat(300), 1);
    expect([...store.keys()]).toEqual([expect.stringMatching(/memoise-kit\/entry\/k{300}$/)]);
  });

  test.each([
    ['VALUE_TOO_LARGE', 'x'.repeat(5000)],
    ['UNSTORABLE_VALUE', 'a tag'],
  ])('a refusal is reported as %s, and the next call hits', async (code, text) => {
    const { codes, onError } = errorLog();
    const cache = around(picky((key, value) => key.includes(' ') || value.length > 4000));
    const f = memoise(async (given: string) => given, {
      cache,
      name: 'f',
      tags: (value) => [value.slice(0, 5)],
      onError,
    });
    for (const given of ['small', text, 'small']) expect(await f(given)).toBe(given);
    expect([codes(), stats(f).hits]).toEqual([[code], 1]);
  });

  test('a refused value takes the old one with it', async () => {
    const cache = keyvCache(around(picky((_, value) => value.length > 4000)));
    expect([await cache.set('a', 1), await cache.set('a', 'x'.repeat(5000)), await cache.has('a')]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test('a ttl that the store would read as a date is left out', async () => {
    const store = new (class extends Map<string, string> {
      override set(key: string, value: string, ttl = 0) {
        return ttl > 30 * 86_400_000 ? this : super.set(key, value);
      }
    })();
    const clock = stoppedClock();
    const f = memoise(asyncCounter(), { cache: around(store), name: 'f', maxAge: '40d', tags: ['t'] });
    expect([await f(), await f(), clock.advance(40 * 86_400_000), await f()]).toEqual([1, 1, undefined, 2]);
  });
});

test('a failed clean-up after forget is logged, and is no outage', async () => {
  const store = new Map<string, string>();
  const lines: string[] = [];
  const f = memoise(asyncCounter(), {
    cache: keyvCache(store, { log: (line) => lines.push(line) }),
    name: 'f',
  });
  await f();
  store.keys = () => {
    throw new Error('not allowed');
  };
  expect([await forget(f), await f(), await f()]).toEqual([true, 2, 2]);
  expect(lines).toContainEqual(expect.stringContaining('not allowed'));
});

describe('with only a maxAge', () => {
  test('a miss does not list the store', async () => {
    const store = new Map<string, string>();
    const keys = vi.spyOn(store, 'keys');
    await memoise(asyncCounter(), { cache: keyvCache(store, { maxAge: '1h' }), name: 'f' })();
    expect(keys).not.toHaveBeenCalled();
  });

  test('an entry that expires spares the others of its tag', async () => {
    const clock = stoppedClock();
    const store = new Map<string, string>();
    const lasting = memoise(asyncCounter(), { cache: store, name: 'lasting', tags: ['t'] });
    const cache = keyvCache(store, { maxAge: '1m' });
    await lasting();
    await memoise(asyncCounter(), { cache, name: 'brief', tags: ['t'] })();
    clock.advance(60_000);
    await fill(cache, 'a');
    expect(await lasting()).toBe(1);
  });
});

test('a slow run is stored though 1,500 other tags were invalidated meanwhile', async () => {
  const [started, finish] = [gate(), gate()];
  const f = memoise(async () => (started.open(), finish.promise), {
    cache: new Map(),
    name: 'f',
    tags: () => ['mine'],
  });
  const call = f();
  await started.promise;
  for (let i = 0; i < 1500; i++) await invalidateTags(f, `other:${i}`);
  finish.open();
  await call;
  expect(await hasCache(f)).toBe(true);
});

test('a burst of misses shares the writes of its function’s and its tag’s records', async () => {
  const store = controlledStore();
  const f = memoise(async (i: number) => i, { cache: store.keyv, name: 'f', tags: ['t'] });
  await Promise.all(Array.from({ length: 1000 }, (_, i) => f(i)));
  // Two looks of two reads each, the lease, two tokens and the write.
  expect(store.operations.length).toBeLessThan(8050);
});

test('Keyvs that share one cache object are told whose namespace clear() empties', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  onTestFinished(() => warn.mockRestore());
  const store = memoryCache();
  const [a, b] = ['a', 'b'].map((namespace) => new Keyv({ store, namespace }));
  await Promise.all([a!.set('k', 1), b!.set('k', 2)]);
  await b!.clear();
  await b!.clear();
  expect([await sortedKeys(store), warn.mock.calls]).toEqual([['a:k'], [[expect.stringContaining('"b"')]]]);
});
