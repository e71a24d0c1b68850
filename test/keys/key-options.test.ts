import { describe, expect, test } from 'vitest';
import { hasCache, memoise } from '../../src/index.js';
import { backends, describeOn, stores } from '../support/backends.js';
import { rejectionOf } from '../support/errors.js';
import { asyncCounter, counter } from '../support/runs.js';

describeOn(backends, ({ open }) => {
  test('an omitted argument has no effect, present or not', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', omitArgs: [1] });
    expect([await f(1), await f(1, 'x'), await f(1, () => 1), await f(2, 'x')]).toEqual([1, 1, 1, 2]);
  });

  test('the arguments after an omitted one still count', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', omitArgs: [0, 2] });
    expect([await f('a', 1, 'b', 1), await f('c', 1, 'd', 1), await f('a', 1, 'b', 2)]).toEqual([1, 1, 2]);
  });

  test('the function still receives an omitted argument', async () => {
    const f = memoise(async (n: number, scale: (n: number) => number) => scale(n), {
      cache: await open(),
      omitArgs: [1],
    });
    expect(await f(2, (n) => n * 10)).toBe(20);
  });

  test('what key returns counts by value in place of the arguments', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', key: (id) => ({ id }) });
    expect([await f(1, () => 1), await f(1, () => 2), await f('1')]).toEqual([1, 1, 2]);
    expect(await hasCache(f, 1, 'anything')).toBe(true);
  });

  test('key can make the order of properties count', async () => {
    const key = (sort: unknown) => Object.entries(sort as object);
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', key });
    expect([await f({ a: 1, b: 1 }), await f({ b: 1, a: 1 })]).toEqual([1, 2]);
  });

  test('an error thrown by key rejects an async call', async () => {
    const failure = new Error('no id');
    const key = () => {
      throw failure;
    };
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', key });
    await expect(f()).rejects.toBe(failure);
  });
});

describeOn(stores, ({ open }) => {
  test('a key that cannot be read is refused', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', key: () => Promise.resolve(1) });
    expect((await rejectionOf(f())).code).toBe('UNKEYABLE_ARGUMENT');
  });

  test('a path counts omitted arguments too', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', omitArgs: [0] });
    expect((await rejectionOf(f(1, { run: () => 1 }))).message).toContain('argument 1.run');
  });
});

describe("with compare: 'identity'", () => {
  test('objects count by reference, even once changed', () => {
    const f = memoise(counter(), { compare: 'identity' });
    const item = { n: 1 };
    expect([f(item), f({ n: 1 })]).toEqual([1, 2]);
    item.n = 2;
    expect(f(item)).toBe(1);
  });

  test('primitives still count by value', () => {
    const f = memoise(counter(), { compare: 'identity' });
    expect([f(0), f(-0), f(NaN), f(NaN), f('0'), f(0)]).toEqual([1, 2, 3, 3, 4, 1]);
  });

  test('the contents of an object are never read', () => {
    const f = memoise(counter(), { compare: 'identity' });
    const untouchable = {
      get rows(): never {
        throw new Error('read');
      },
    };
    expect([f(untouchable), f(untouchable)]).toEqual([1, 1]);
  });
});
