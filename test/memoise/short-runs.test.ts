import { describe, expect, test } from 'vitest';
import { dropCache, forget, memoise, memoryCache, stats } from '../../src/index.js';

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
