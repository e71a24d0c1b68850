import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { hasCache, memoise, memoryCache } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter, counter } from '../support/runs.js';

describeOn(backends, ({ open }) => {
  test.each([
    ['a function', (value: number, least: unknown) => value >= (least as number)],
    ['a Standard Schema', z.number().min(2)],
  ])('an entry that fails %s is a miss, and is replaced', async (_, validate) => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', validate });
    expect([await f(2), await hasCache(f, 2), await f(2), await f(2)]).toEqual([1, false, 2, 2]);
  });

  test.each([
    ['an object', (value: unknown) => z.string().safeParse(value)],
    ['nothing', (value: unknown) => void z.number().parse(value)],
    ['the value', (value: unknown) => z.number().parse(value)],
  ])('a `validate` that gives %s is a miss, and the remedy is reported', async (_, validate: any) => {
    const { errors, onError } = errorLog();
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', validate, onError });
    expect([await f(), await f()]).toEqual([1, 2]);
    expect(errors[0]).toMatchObject({
      code: 'CALLBACK_FAILED',
      message: expect.stringContaining('schema itself'),
    });
  });

  test('a `validate` that throws is reported, and the call runs', async () => {
    const { codes, onError } = errorLog();
    const f = memoise(asyncCounter(), {
      cache: await open(),
      name: 'f',
      validate: () => JSON.parse('{'),
      onError,
    });
    expect([await f(), await f(), new Set(codes())]).toEqual([1, 2, new Set(['CALLBACK_FAILED'])]);
  });
});

test('an entry that fails leaves the memory cache', () => {
  const cache = memoryCache();
  const f = memoise(counter(), { cache, validate: () => false });
  expect([f(1), f(1), cache.size()]).toEqual([1, 2, 1]);
});

test('an asynchronous schema is awaited on a store, and reported on a synchronous cache', async () => {
  const validate = z.number().refine(async (value) => value > 1);
  const stored = memoise(asyncCounter(), { cache: new Keyv(), name: 'f', validate });
  expect([await stored(), await stored(), await stored()]).toEqual([1, 2, 2]);
  const { errors, onError } = errorLog();
  const inMemory = memoise(counter(), { validate, onError });
  expect([inMemory(), inMemory(), errors[0].message]).toEqual([
    1,
    2,
    expect.stringContaining('gave a promise'),
  ]);
});
