import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import { memoise, memoryCache } from '../../src/index.js';
import { rejectionOf } from '../support/errors.js';
import { asyncCounter } from '../support/runs.js';

function nested(levels: number, wrap: (inner: unknown) => unknown): unknown {
  let value: unknown = 0;
  for (let level = 0; level < levels; level++) value = wrap(value);
  return value;
}

const wrappers = Object.entries<(inner: unknown) => unknown>({
  arrays: (inner) => [inner],
  objects: (inner) => ({ inner }),
  Maps: (inner) => new Map([[1, inner]]),
});

describe.each([
  { where: 'in memory', open: () => memoryCache() },
  { where: 'on a store', open: () => new Keyv() },
])('$where', ({ open }) => {
  const counted = () => memoise(asyncCounter(), { cache: open(), name: 'f' });

  test.each(wrappers)('%s nested 990 deep are keyed', async (_, wrap) => {
    const f = counted();
    expect([await f(nested(990, wrap)), await f(nested(990, wrap)), await f(nested(989, wrap))]).toEqual([
      1, 1, 2,
    ]);
  });

  test.each(wrappers)('%s nested too deep give an error that states the limit', async (_, wrap) => {
    for (const levels of [1010, 50_000]) {
      const error = await rejectionOf(counted()(nested(levels, wrap)));
      expect(error.code).toBe('ARGUMENTS_TOO_LARGE');
      expect(error.message).toMatch(/1,?000/);
      expect(error.message.length).toBeLessThan(1000);
    }
  });

  test('the last of 100,000 objects counts', async () => {
    const f = counted();
    const rows = (last: number) => [...Array.from({ length: 99_999 }, (_, id) => ({ id })), { id: last }];
    expect([await f(rows(1)), await f(rows(2)), await f(rows(1))]).toEqual([1, 2, 1]);
  });

  test('any one of a million numbers counts', async () => {
    const f = counted();
    const numbers = (index: number) => new Float64Array(1_000_000).fill(1, index, index + 1);
    expect([await f(numbers(500_001)), await f(numbers(500_002)), await f(numbers(500_001))]).toEqual([
      1, 2, 1,
    ]);
  });

  test('one character in the middle of a long string counts', async () => {
    const f = counted();
    const text = (middle: string) => ({ text: `${'a'.repeat(50_001)}${middle}${'a'.repeat(50_000)}` });
    expect([await f(text('b')), await f(text('c')), await f(text('b'))]).toEqual([1, 2, 1]);
  });

  test('each object is read as often among 10,000 as among 300', async () => {
    async function readsPerObject(length: number) {
      let reads = 0;
      const handler = {
        ownKeys(row: object) {
          reads++;
          return Reflect.ownKeys(row);
        },
      };
      await counted()(Array.from({ length }, (_, id) => new Proxy({ id }, handler)));
      return reads / length;
    }
    const few = await readsPerObject(300);
    expect(few).toBeGreaterThan(0);
    expect(await readsPerObject(10_000)).toBeLessThanOrEqual(few);
  });
});

test('on a store, shared references that unfold to a trillion values are refused', async () => {
  const f = memoise(asyncCounter(), { cache: new Keyv(), name: 'f' });
  expect((await rejectionOf(f(nested(40, (inner) => [inner, inner])))).code).toBe('ARGUMENTS_TOO_LARGE');
});
