import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import { layeredCache, memoise, memoryCache, stats } from '../../src/index.js';

describe('a result that holds part of its argument', () => {
  const summarise = (query: { ids: number[] }) => ({ ids: query.ids, count: query.ids.length });

  test('is the same object on every hit while that part is unchanged', () => {
    const f = memoise(summarise);
    const query = { ids: [1] };
    const first = f(query);
    expect(first.ids).toBe(query.ids);
    expect(f({ ids: [1] })).toBe(first);
  });

  test.each([
    ['memory', () => ({})],
    ['memory, with a listener', () => ({ onEvent: () => undefined })],
    ['a memory layer', () => ({ cache: layeredCache(memoryCache(), new Keyv()) })],
  ])('does not follow the caller’s later changes in %s', async (_, options) => {
    const f = memoise(summarise, options());
    const query = { ids: [1] };
    await f(query);
    query.ids.push(2);
    expect(await f({ ids: [1] })).toEqual({ ids: [1], count: 1 });
    expect(await f({ ids: [1] })).toEqual({ ids: [1], count: 1 });
    expect(stats(f).hits).toBeGreaterThan(0);
  });

  test('is checked even if another argument counts by identity', () => {
    const f = memoise((query: { ids: number[] }, _callback: () => void) => new Map([['query', query]]));
    const callback = () => undefined;
    const query = { ids: [1] };
    f(query, callback);
    query.ids.push(2);
    expect(f({ ids: [1] }, callback).get('query')).toEqual({ ids: [1] });
  });
});
