import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { diskCache } from '../../adapters/disk/index.js';
import { redisCache } from '../../adapters/redis/index.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import {
  hasCache,
  keyvCache,
  layeredCache,
  memoise,
  memoiseBatch,
  memoryCache,
  primeCache,
  refreshCache,
} from '../../src/index.js';
import { thrownBy } from '../support/errors.js';
import { retainedMegabytes } from '../support/retained.js';

/** `take` moves `performance.now()` on by as much as it is given. */
function madeUpTime() {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const take = (milliseconds: number) => void (now += milliseconds);
  /** Keys below 0 are dear. */
  const work = (key: number) => (take(key < 0 ? 1000 : 1), key);
  return { clock, take, work };
}

const range = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);
const byCost = (maxEntries = 4) => memoryCache({ maxEntries, evict: 'cost' });

describe('a dear entry outlasts cheap ones that came after it', () => {
  type Work = (key: number) => number;
  const later = (work: Work) => (key: number) => Promise.resolve(key).then(work);

  test.each(
    Object.entries({
      'of a synchronous function': (work: Work) => memoise(work, { cache: byCost() }),
      'of an async function': (work: Work) => memoise(later(work), { cache: byCost() }),
      'with a maxAge': (work: Work) => memoise(work, { cache: byCost(), maxAge: '1h' }),
      'under maxSize': (work: Work) =>
        memoise(work, { cache: memoryCache({ maxSize: 4500, sizeOf: () => 1000, evict: 'cost' }) }),
      'in batches': (work: Work) => memoiseBatch((keys: number[]) => keys.map(work), { cache: byCost() }),
    }),
  )('%s', async (_, make) => {
    const f: (key: number) => unknown = make(madeUpTime().work);
    for (const key of range(-1, 20)) await f(key);
    expect(range(-1, 20).filter((key) => hasCache(f, key))).toEqual([-1, 17, 18, 19]);
  });

  test.each([
    ['synchronous', () => memoryCache()],
    ['asynchronous', () => keyvCache(new Map())],
  ])('in the memory layer over a %s cache', async (_, bottom) => {
    const top = byCost();
    const f = memoise(madeUpTime().work, { cache: layeredCache(top, bottom()), name: 'f' });
    for (const key of range(-1, 20)) await f(key);
    expect(top.keys().map((key) => top.get(key))).toEqual([-1, 17, 18, 19]);
  });

  test('after a refresh that took long', () => {
    const { take } = madeUpTime();
    let cost = 1;
    const f = memoise((_: number) => take(cost), { cache: byCost() });
    f(0);
    cost = 1000;
    refreshCache(f, 0);
    cost = 1;
    for (const key of range(1, 20)) f(key);
    expect(hasCache(f, 0)).toBe(true);
  });
});

test('of equal costs, what is used often outlasts a scan', () => {
  const f = memoise(madeUpTime().work, { cache: byCost() });
  for (const key of [0, 0, 0, 0, 0, 0, ...range(1, 12)]) f(key);
  expect([hasCache(f, 0), hasCache(f, 1)]).toEqual([true, false]);
});

test('size counts under maxSize, and not where only the number of entries is limited', () => {
  const { take } = madeUpTime();
  const kept = (limits: object) => {
    const cache = memoryCache({ ...limits, sizeOf: (size: number) => size, evict: 'cost' });
    const f = memoise((size: number) => (take(size > 1000 ? 4 : 1), size), { cache });
    return [100, 10_000, 500].map((size) => f(size)).filter((size) => hasCache(f, size));
  };
  expect(kept({ maxSize: 10_400 })).toEqual([100, 500]);
  expect(kept({ maxEntries: 2 })).toEqual([10_000, 500]);
});

test('the keys of a batch share its duration', async () => {
  const { take } = madeUpTime();
  const f = memoiseBatch((keys: number[]) => (take(8), keys), { cache: byCost(9) });
  await f(0);
  await Promise.all(range(1, 9).map((key) => f(key)));
  await f(9);
  expect([hasCache(f, 0), hasCache(f, 1)]).toEqual([true, false]);
});

test('the newest entry is kept, however cheap', () => {
  const f = memoise(madeUpTime().work, { cache: byCost() });
  for (const key of range(-4, 1)) f(key);
  expect(hasCache(f, 0)).toBe(true);
});

test('an entry that was dear long ago goes, also from behind one that is still in use', () => {
  const f = memoise(madeUpTime().work, { cache: byCost() });
  for (const key of [-1, -2]) for (const _ of range(0, 8)) f(key);
  for (const key of range(0, 200)) {
    f(-1);
    f(key);
  }
  expect([hasCache(f, -1), hasCache(f, -2)]).toEqual([true, false]);
});

test('a value with no known cost counts as typical, or as what it replaces', () => {
  const { take } = madeUpTime();
  const cache = byCost();
  const f = memoise((cost: number) => (take(cost), cost), { cache });
  f(1);
  f(10_000);
  cache.set('typical', 0);
  primeCache(f, [10_000], 0);
  f(2);
  f(3);
  expect([cache.has('typical'), hasCache(f, 1)]).toEqual([true, false]);
  for (const cost of range(1000, 1006)) f(cost);
  expect([cache.has('typical'), hasCache(f, 10_000)]).toEqual([false, true]);
});

test('on a clock that stands still, the oldest of the least used goes', () => {
  madeUpTime();
  const f = memoise((key: number) => key, { cache: byCost(3) });
  for (const key of [1, 1, 2, 3, 4]) f(key);
  expect(range(1, 5).filter((key) => hasCache(f, key))).toEqual([1, 3, 4]);
});

test('other orders of eviction time no run', async () => {
  const { clock } = madeUpTime();
  const f = memoise((key: unknown) => key, { cache: memoryCache({ maxEntries: 1 }) });
  for (const key of [1, {}, Promise.resolve(2)]) await f(key);
  expect(clock).not.toHaveBeenCalled();
});

test('keys that have left are not kept alive', async () => {
  const limits = "evict: 'cost', sizeOf: () => (n < 500 ? 1 : 4e6)";
  const argument = 'n < 500 ? n : long(n)';
  expect(await retainedMegabytes({ argument, limits })).toBeLessThanOrEqual(3);
});

test('other caches refuse it, and a memory cache names it among the choices', () => {
  const options = { evict: 'cost' } as object;
  for (const open of [
    () => diskCache(options),
    () => sqliteCache(':memory:', options),
    () => redisCache('redis://localhost', options),
    () => keyvCache(new Map(), options),
  ])
    expect(thrownBy(open).message).toContain("`evict: 'cost'` is for memoryCache() only");
  expect(thrownBy(() => memoryCache({ evict: 'costs' as never })).message).toContain("'fifo' or 'cost'");
});
