import { describe, expect, test } from 'vitest';
import { dropCache, forget, memoise, memoryCache, primeCache, stats } from '../../src/index.js';

describe('a synchronous run with one plain argument', () => {
  test('is not stored if it forgets its own function', () => {
    let runs = 0;
    const f: (id: number) => number = memoise((_id: number) => {
      if (++runs === 1) forget(f);
      return runs;
    });
    expect([f(1), f(1), f(1)]).toEqual([1, 2, 2]);
  });

  test('is stored, in the end, though it always drops another entry', () => {
    const cache = memoryCache();
    const other = memoise((id: number) => id, { cache });
    const f = memoise((id: number) => [id, dropCache(other, id)], { cache });
    f(1);
    expect(f(1)).toBe(f(1));
  });

  test('is stored though it primes and drops other keys of its own function', () => {
    let runs = 0;
    const f: (id: string) => number = memoise((id: string) => {
      primeCache(f, [`alias of ${id}`], ++runs);
      dropCache(f, 'list');
      return runs;
    });
    expect([f('a'), f('a'), f('alias of a')]).toEqual([1, 1, 1]);
  });

  test('is not stored if it drops its own key among others', () => {
    let runs = 0;
    const f: (id: number) => number = memoise((_id: number) => {
      if (++runs === 1) for (const id of [0, 1, 2]) dropCache(f, id);
      return runs;
    });
    expect([f(1), f(1), f(1)]).toEqual([1, 2, 2]);
  });

  test('that drops another key and gives a promise is not joined once the cache is cleared', async () => {
    const cache = memoryCache();
    let runs = 0;
    const load = (id: number): Promise<number> => {
      void dropCache(f, id + 1);
      return Promise.resolve(++runs);
    };
    const f = memoise(load, { cache });
    const before = f(1);
    cache.clear();
    expect(await Promise.all([before, f(1)])).toEqual([1, 2]);
  });

  test.each(['forget', 'clear'])('that gives a promise is not joined after its own %s', async (verb) => {
    const cache = memoryCache();
    let runs = 0;
    const load = (_id: number): Promise<number> => {
      if (++runs === 1) void (verb === 'forget' ? forget(f) : cache.clear());
      return Promise.resolve(runs);
    };
    const f = memoise(load, { cache });
    expect(await Promise.all([f(1), f(1)])).toEqual([1, 2]);
  });

  test('that turns out to give a promise is run once, shared and counted once', async () => {
    let runs = 0;
    const f = memoise((id: string) => Promise.resolve(`${id}${++runs}`));
    expect(await Promise.all([f('a'), f('a')])).toEqual(['a1', 'a1']);
    await expect(f('a')).resolves.toBe('a1');
    expect(stats(f)).toMatchObject({ misses: 1, joined: 1, hits: 1 });
  });

  test.each([NaN, -0, 0, -1, Infinity, ''])('with %s can be dropped', (argument) => {
    let runs = 0;
    const f = memoise((_argument: unknown) => ++runs);
    expect([f(argument), f(argument), dropCache(f, argument), f(argument)]).toEqual([1, 1, true, 2]);
  });

  test('recurses through its own cache', () => {
    const fibonacci: (n: number) => number = memoise((n: number) =>
      n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2),
    );
    expect([fibonacci(70), stats(fibonacci).misses]).toEqual([190392490709135, 71]);
  });
});
