import { describe, expect, test } from 'vitest';
import { forget, hasCache, memoise, memoryCache } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { stoppedClock } from '../support/clock.js';
import { thrownBy } from '../support/errors.js';
import { counter } from '../support/runs.js';

test('values are held as they are, even those that no store could hold', () => {
  const cache = memoryCache();
  for (const value of [{}, () => 1, Symbol('a'), new WeakMap(), Promise.resolve(1)]) {
    cache.set('a', value);
    expect(cache.get('a')).toBe(value);
  }
});

describe('a synchronous loop of new keys with maxAge stays bounded', () => {
  test('each set frees what has expired', () => {
    const clock = stoppedClock();
    let evicted = 0;
    const cache = memoryCache({ maxAge: 100, log: (line) => (evicted += Number(line.startsWith('evict'))) });
    for (let written = 1; written <= 2000; written++) {
      cache.set(String(written), written);
      expect(written - evicted).toBe(Math.min(written, 100));
      clock.advance(1);
    }
  });

  test.each([
    ['set', 'cache.set(String(n), n, 100)'],
    ['calls with primitives', 'f(n, n)'],
    ['calls with objects', 'f({ n })'],
  ])('the heap does not grow with %s', async (_, step) => {
    const growth = await inAnotherProcess(
      `import { memoise, memoryCache } from 'memoise-kit';
       let n = 0;
       Date.now = () => n;
       const cache = memoryCache();
       const f = memoise(() => n, { cache, maxAge: 100 });
       const heapAfter = (steps) => {
         while (++n < steps) ${step};
         gc();
         return process.memoryUsage().heapUsed;
       };
       const before = heapAfter(10_000);
       report(heapAfter(110_000) - before);`,
      { flags: ['--expose-gc'] },
    );
    // Ten bytes for each key, which is less than any trace of one would take.
    expect(growth).toBeLessThan(1_000_000);
  });
});

describe('sizeOf', () => {
  test('replaces the estimate, and a cache can be exactly full', () => {
    const cache = memoryCache({ maxSize: 10, sizeOf: (value: number) => value });
    cache.set('a', 4);
    cache.set('b', 6);
    expect(cache.stats()).toMatchObject({ entries: 2, bytes: 10 });
    expect([cache.set('c', 1), cache.keys()]).toEqual([true, ['b', 'c']]);
    expect([cache.set('d', 10), cache.set('e', 11), cache.keys()]).toEqual([true, false, ['d']]);
  });

  test('is asked once, so a value that grows later does not upset the total', () => {
    const cache = memoryCache({ sizeOf: (list: number[]) => list.length });
    const list = [1];
    cache.set('a', list);
    cache.set('b', [1, 2]);
    list.push(2, 3);
    cache.delete('a');
    expect(cache.stats().bytes).toBe(2);
  });

  test.each([NaN, -1, '1', undefined])('that gives %o fails the set, which stores nothing', (size) => {
    const cache = memoryCache({ sizeOf: () => size as number });
    const error = thrownBy(() => cache.set('a', 1));
    expect([error.code, error.message]).toEqual(['CALLBACK_FAILED', expect.stringContaining('`sizeOf`')]);
    expect(cache.size()).toBe(0);
  });

  test('must be a function', () => {
    expect(thrownBy(() => memoryCache({ sizeOf: 1 as never })).message).toContain('`sizeOf`');
  });

  test('shows the default limit to be 512 MiB', () => {
    const cache = memoryCache({ sizeOf: (value: number) => value });
    expect([cache.set('a', 2 ** 29), cache.set('b', 2 ** 29 + 1)]).toEqual([true, false]);
  });
});

describe('the estimate', () => {
  function bytesOf(value: unknown): number {
    const cache = memoryCache();
    cache.set('a', value);
    return cache.stats().bytes;
  }

  test.each(
    Object.entries({
      'a string': 'x'.repeat(100_000),
      'a Buffer': Buffer.alloc(100_000),
      'an ArrayBuffer': new ArrayBuffer(100_000),
      'the buffer behind a small view': new Uint8Array(100_000).subarray(0, 1),
      'what is nested in a Map and a Set': new Map([[1, new Set([{ text: 'x'.repeat(100_000) }])]]),
    }),
  )('counts %s', (_, value) => {
    expect(bytesOf(value)).toBeGreaterThanOrEqual(100_000);
    expect(bytesOf(value)).toBeLessThan(250_000);
  });

  test('counts a shared part once, and ends on a cycle', () => {
    const part = Buffer.alloc(100_000);
    const whole: unknown[] = [part, part];
    whole.push(whole);
    expect(bytesOf(whole)).toBeLessThan(110_000);
  });

  test('counts each of many rows, and runs no getter of the rows that are still lazy', () => {
    let reads = 0;
    const rows = () =>
      Array.from({ length: 50 }, (_, row) => ({ text: 'x'.repeat(row === 40 ? 100_000 : 0) }));
    expect(bytesOf(rows())).toBeGreaterThan(100_000);
    const lazy = rows();
    for (const row of lazy.slice(1)) Object.defineProperty(row, 'text', { get: () => ++reads });
    bytesOf(lazy);
    expect(reads).toBe(0);
  });

  test('runs no getter', () => {
    let reads = 0;
    bytesOf(Object.defineProperty({}, 'costly', { enumerable: true, get: () => ++reads }));
    expect(reads).toBe(0);
  });
});

describe('functions on one cache', () => {
  function sharing(maxEntries: number) {
    const cache = memoryCache({ maxEntries });
    return { cache, f: memoise(counter(), { cache }), g: memoise(counter(), { cache }) };
  }

  test('share its limits and its order of use with each other and with direct entries', () => {
    const { cache, f, g } = sharing(3);
    f(1);
    g(1);
    cache.set('a', 1);
    f(1);
    f(2);
    expect([hasCache(f, 1), hasCache(g, 1), cache.has('a')]).toEqual([true, false, true]);
    g(2);
    expect([cache.has('a'), cache.size()]).toEqual([false, 3]);
  });

  test('free only their own places when forgotten', () => {
    const { cache, f, g } = sharing(2);
    g(1);
    f(1);
    forget(f);
    g(2);
    expect([hasCache(g, 1), cache.size()]).toEqual([true, 2]);
  });

  test('have their arguments counted towards maxSize', () => {
    const f = memoise(counter(), { cache: memoryCache({ maxSize: '300kB' }) });
    const text = (letter: string) => letter.repeat(100_000);
    for (const letter of 'abcd') f(text(letter));
    expect([hasCache(f, text('a')), hasCache(f, text('d'))]).toEqual([false, true]);
  });

  test('have entries that keys lists apart, and that get and delete then reach', () => {
    const { cache, f, g } = sharing(2);
    f({ id: 1 });
    g({ id: 1 });
    const [first = '', second] = cache.keys();
    expect(first).not.toBe(second);
    expect([cache.get(first), cache.delete(first)]).toEqual([1, true]);
    expect([f({ id: 1 }), g({ id: 1 })]).toEqual([2, 1]);
  });
});
