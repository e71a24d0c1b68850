import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { hasCache, memoise } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter, gate } from '../support/runs.js';

function change<T>(make: () => T, alter: (value: T) => unknown) {
  return { make, alter: alter as (value: unknown) => unknown };
}

const changes = Object.entries({
  'an object': change(
    () => ({ n: 1 }),
    (value) => (value.n = 2),
  ),
  'a nested array': change(
    () => ({ list: [1] }),
    (value) => value.list.push(2),
  ),
  'a Date': change(
    () => new Date(0),
    (value) => value.setTime(1),
  ),
  'a Map': change(
    () => new Map([[1, 1]]),
    (value) => value.set(1, 2),
  ),
  'a Set': change(
    () => new Set([1]),
    (value) => value.add(2),
  ),
  'a Buffer': change(
    () => Buffer.from([1]),
    (value) => value.fill(2),
  ),
  'a URL': change(
    () => new URL('https://a.test/'),
    (value) => (value.hash = 'b'),
  ),
});

describeOn(backends, ({ open }) => {
  test.each(changes)('%s counts as it was at the call', async (_, { make, alter }) => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    const value = make();
    expect(await f(value)).toBe(1);
    alter(value);
    expect([await f(value), await f(make())]).toEqual([2, 1]);
  });

  test('a loop that reuses one object gets what the plain calls would give', async () => {
    const { onError } = errorLog();
    const f = memoise(async (query: { page: number }) => query.page, { cache: await open(), onError });
    const query = { page: 0 };
    const calls = [1, 2, 3].map((page) => f(Object.assign(query, { page })));
    expect(await Promise.all(calls)).toEqual([1, 2, 3]);
    expect([await f({ page: 1 }), await f({ page: 2 }), await f({ page: 3 })]).toEqual([1, 2, 3]);
  });

  test.each([
    () => JSON.parse('{"z":[{"b":null,"a":[]}],"__proto__":{"y":"","x":0.5},"7":true,"m":{}}') as object,
    () => ({ z: -0, b: [NaN, 1n, undefined], a: Symbol.for('a') }),
  ])('an argument that changes before the run reaches the function as it was: %#', async (make) => {
    const show = async (...args: unknown[]) => inspect(args, { depth: 5 });
    const f = memoise(show, { cache: await open(), onError: errorLog().onError });
    const given = make();
    const answer = f(1, given, [given]);
    Object.assign(given, { z: 'changed' });
    expect(await answer).toBe(await show(1, make(), [make()]));
  });

  test('an argument that nobody changed reaches the function itself', async () => {
    const query = { page: 1 };
    const f = memoise(async (given: object) => given === query, { cache: await open() });
    expect(await f(query)).toBe(true);
  });

  test('a result whose argument changed during the run is returned, reported and not stored', async () => {
    const { codes, onError } = errorLog();
    const [started, resume] = [gate(), gate()];
    const f = memoise(
      async (query: { page: number }) => {
        started.open();
        await resume.promise;
        return query.page;
      },
      { cache: await open(), onError },
    );
    const query = { page: 1 };
    const call = f(query);
    await started.promise;
    query.page = 2;
    resume.open();

    expect(await call).toBe(2);
    expect([await hasCache(f, { page: 1 }), await hasCache(f, { page: 2 })]).toEqual([false, false]);
    expect(codes()).toEqual(['ARGUMENTS_CHANGED']);
    expect(await f({ page: 1 })).toBe(1);
  });

  test('a function that changes its own argument is never filed under the changed one', async () => {
    const { onError } = errorLog();
    const pop = memoise(async (list: number[]) => list.pop(), { cache: await open(), onError });
    expect([await pop([1, 2]), await pop([1]), await pop([1, 2])]).toEqual([2, 1, 2]);
  });
});
