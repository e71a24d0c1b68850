import { promisify } from 'node:util';
import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { isMemoised, isMemoized, memoise, memoize } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { thrownBy } from '../support/errors.js';
import { counter } from '../support/runs.js';

describeOn(backends, ({ open, sync }) => {
  test('the wrapper keeps the name and length of the function', async () => {
    const add = (a: number, b: number) => a + b;
    const f = memoise(add, { cache: await open(), name: 'sum' });
    expect([f.name, f.length]).toEqual(['add', 2]);
  });

  test(`a synchronous function answers ${sync ? 'directly' : 'with a promise'}`, async () => {
    const f = memoise(counter(), { cache: await open(), name: 'f' });
    for (let call = 0; call < 2; call++) {
      const answer: unknown = f();
      expect(answer instanceof Promise).toBe(!sync);
      expect(await answer).toBe(1);
    }
  });

  test('an async function answers with a promise on a hit too', async () => {
    const f = memoise(async () => 1, { cache: await open() });
    await expect(f()).resolves.toBe(1);
    await expect(f()).resolves.toBe(1);
  });

  test('a plain function that returns a promise hits as a promise', async () => {
    let runs = 0;
    const f = memoise(() => Promise.resolve(++runs), { cache: await open() });
    await expect(f()).resolves.toBe(1);
    await expect(f()).resolves.toBe(1);
  });

  test('a function can call its memoised self', async () => {
    let runs = 0;
    const fibonacci: (n: number) => Promise<number> = memoise(
      async (n: number) => {
        runs++;
        return n < 2 ? n : (await fibonacci(n - 1)) + (await fibonacci(n - 2));
      },
      { cache: await open() },
    );
    expect([await fibonacci(20), runs]).toEqual([6765, 21]);
  });
});

test('a function that is sometimes asynchronous hits as it missed', async () => {
  const f = memoise((later: boolean) => (later ? Promise.resolve('later') : 'now'));
  for (let call = 0; call < 2; call++) {
    expect(f(false)).toBe('now');
    await expect(f(true)).resolves.toBe('later');
  }
});

test('a synchronous function on a store rejects where it would have thrown', async () => {
  const failure = new Error('no');
  const f = memoise(
    () => {
      throw failure;
    },
    { cache: new Keyv() },
  );
  await expect(f()).rejects.toBe(failure);
});

test('memoising one function twice gives two independent caches', () => {
  const count = counter();
  const [f, g] = [memoise(count), memoise(count)];
  expect([f(), g(), f(), g()]).toEqual([1, 2, 1, 2]);
});

test('isMemoised is true for a wrapper and nothing else', () => {
  const count = counter();
  const f = memoise(count);
  expect(isMemoised(f)).toBe(true);
  for (const other of [count, f.bind(null), {}, null, undefined, 'f']) expect(isMemoised(other)).toBe(false);
});

test('the American spellings are the same functions', () => {
  expect(memoize).toBe(memoise);
  expect(isMemoized).toBe(isMemoised);
});

test.each(
  Object.entries<unknown>({
    undefined: undefined,
    'an object': {},
    'a promise': Promise.resolve(),
    'a generator function': function* () {
      yield 1;
    },
    'an async generator function': async function* () {
      yield 1;
    },
    'a memoised function': memoise(counter()),
  }),
)('memoising %s throws', (_, value) => {
  expect(thrownBy(() => memoise(value as () => void)).code).toBe('INVALID_ARGUMENT');
});

test("the wrapper has the function's own properties, but not promisify's way round the cache", () => {
  const role = Symbol('role');
  const original = Object.assign(counter(), { path: '/', [role]: 'admin', [promisify.custom]: () => 0 });
  const f = memoise(Object.defineProperty(original, 'hidden', { value: true }));
  expect([f.path, f[role], Reflect.get(f, 'hidden')]).toEqual(['/', 'admin', true]);
  expect(Object.keys(f)).not.toContain('hidden');
  expect(promisify.custom in f).toBe(false);
});
