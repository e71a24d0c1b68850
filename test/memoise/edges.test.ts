import { setTimeout as sleep } from 'node:timers/promises';
import KeyvSqlite from '@keyv/sqlite';
import Keyv from 'keyv';
import { describe, expect, test, vi } from 'vitest';
import { cacheKey, dropCache, forget, forgetAll, memoise, stats } from '../../src/index.js';
import { controlledStore } from '../support/controlled-store.js';
import { errorLog, thrownBy } from '../support/errors.js';
import { asyncCounter, gate, nextTurn } from '../support/runs.js';

describe('calls that could be taken for one another', () => {
  test('a cacheKey method that returns its own instance is refused', () => {
    class Point {
      x = 1;
      [cacheKey]() {
        return ['v2', this];
      }
    }
    const error = thrownBy(() => memoise((point: Point) => point.x)(new Point()));
    expect([error.code, error.message]).toEqual([
      'UNKEYABLE_ARGUMENT',
      expect.stringContaining('[cacheKey]()[1]'),
    ]);
  });

  test('two key functions from one factory need a name on a store', () => {
    const cache = new Keyv();
    const find = async (query: Record<string, number>) => JSON.stringify(query);
    const by = (field: string) => (query: Record<string, number>) => query[field];
    memoise(find, { cache, key: by('id') });
    expect(thrownBy(() => memoise(find, { cache, key: by('team') })).code).toBe('NAME_REQUIRED');
  });

  test('an async key function is refused by name', () => {
    expect(thrownBy(() => memoise((id: number) => id, { key: async (id) => id })).message).toContain('`key`');
  });

  test('a method on a store sees its receiver as it was at the call', async () => {
    class Cursor {
      page = 0;
      async load() {
        return this.page;
      }
    }
    Cursor.prototype.load = memoise(Cursor.prototype.load, { cache: new Keyv(), name: 'load' });
    const cursor = new Cursor();
    const calls = [1, 2, 3].map((page) => Object.assign(cursor, { page }).load());
    expect(await Promise.all(calls)).toEqual([1, 2, 3]);
  });

  test('equal calls that each changed their argument get a copy each', async () => {
    const f = memoise(async (ids: number[]) => ids.splice(0), { cache: new Keyv(), name: 'splice' });
    for (const _ of [1, 2]) {
      const ids = [1, 2];
      const call = f(ids);
      ids.push(3);
      expect(await call).toEqual([1, 2]);
      await dropCache(f, [1, 2]);
    }
  });

  test('with `key`, a loop may still reuse one object', async () => {
    const f = memoise(async (query: { page: number }) => query.page, {
      cache: new Keyv(),
      key: (query) => query.page,
    });
    const query = { page: 0 };
    expect(await Promise.all([1, 2, 3].map((page) => f(Object.assign(query, { page }))))).toEqual([1, 2, 3]);
    expect([await f({ page: 1 }), stats(f).hits]).toEqual([1, 1]);
  });
});

describe('results that can be used only once', () => {
  class Rows {
    #rows = (async function* () {
      yield 1;
    })();
    [Symbol.asyncIterator]() {
      return this.#rows;
    }
  }

  test.each([
    ['an async iterable', () => new Rows()],
    ['a bare iterator', () => ({ next: () => ({ done: true }) })],
  ])('%s is reported and not cached', (_, make) => {
    const { codes, onError } = errorLog();
    const f = memoise(make as () => object, { onError });
    expect(f()).not.toBe(f());
    expect(codes()).toEqual(['UNSTORABLE_VALUE', 'UNSTORABLE_VALUE']);
  });
});

describe('forgetting', () => {
  test('forgetAll reaches the stored entries of a function that has been collected', async () => {
    const cache = new Keyv();
    let source = 'old';
    const make = () => memoise(async () => source, { cache, name: 'user' });
    await make()();
    await nextTurn();
    globalThis.gc!();
    await forgetAll();
    source = 'new';
    expect(await make()()).toBe('new');
  });

  test('forgetAll passes over a SQLite store that has been closed', async () => {
    const cache = new Keyv(new KeyvSqlite());
    const f = memoise(asyncCounter(), { cache, name: 'closed' });
    await f();
    await cache.disconnect();
    await expect(forgetAll()).resolves.toBeUndefined();
    expect(stats(f).errors).toBe(0);
  });

  test('dropping a method’s entry without a receiver is reported', () => {
    const { errors, onError } = errorLog();
    const prices = {
      base: 2,
      rate: memoise(
        function (this: { base: number }, factor: number) {
          return this.base * factor;
        },
        { onError },
      ),
    };
    prices.rate(3);
    expect(dropCache(prices.rate, 3)).toBe(false);
    expect(errors[0]?.message).toContain('dropCache.call(');
  });

  test('calls need not wait while forget lists a store, and what they store is kept', async () => {
    const data = new Map<string, unknown>();
    const listing = gate();
    const store = {
      get: (key: string) => data.get(key),
      set: (key: string, value: unknown) => void data.set(key, value),
      delete: (key: string) => data.delete(key),
      clear: () => data.clear(),
      async *iterator() {
        await listing.promise;
        yield* data;
      },
    };
    const f = memoise(asyncCounter(), { cache: new Keyv({ store }), name: 'listed' });
    await Promise.all([f('kept'), f('freed')]);
    const forgetting = forget(f);
    expect(await f('kept')).toBe(3);
    listing.open();
    await forgetting;
    expect(await f('kept')).toBe(3);
    expect([...data.keys()].filter((key) => key.includes('/entry/'))).toHaveLength(1);
  });
});

describe('outages', () => {
  test('one value that the store rejects is probed past at once', async () => {
    vi.useFakeTimers();
    try {
      const store = controlledStore();
      const f = memoise(asyncCounter(), { cache: store.keyv, name: 'sizes', onError: () => undefined });
      await f('small');
      store.before = (operation) => {
        if (operation === 'set') throw new Error('Too large');
      };
      await f('large');
      store.before = undefined;
      await vi.advanceTimersByTimeAsync(1);
      expect(await f('small')).toBe(1);
    } finally {
      vi.useRealTimers();
    }
  });

  test('caching resumes although fake timers swallowed the probe', async () => {
    const store = controlledStore();
    const f = memoise(asyncCounter(), { cache: store.keyv, name: 'swallowed', onError: () => undefined });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    vi.advanceTimersByTime(3_600_000);
    store.before = () => Promise.reject(new Error('Down'));
    await f();
    vi.useRealTimers();
    store.before = undefined;
    await vi.waitFor(async () => {
      await f();
      await sleep(1);
      expect(stats(f).hits).toBeGreaterThan(0);
    });
  });

  test('calls that joined a run which changed its argument then run side by side', async () => {
    let running = 0;
    let most = 0;
    const f = memoise(
      async (options: { seen?: boolean }) => {
        most = Math.max(most, ++running);
        await nextTurn();
        options.seen = true;
        running--;
      },
      { onError: () => undefined },
    );
    await Promise.all([f({}), f({}), f({}), f({})]);
    expect(most).toBe(3);
  });
});
