import { expect, test } from 'vitest';
import { adapters, describeEach, fill, sortedKeys } from '../support/adapters.js';
import { rejectionOf, thrownBy } from '../support/errors.js';

describeEach(adapters, ({ open, sync }) => {
  const failureOf = async (action: () => unknown) => (sync ? thrownBy(action) : rejectionOf(action()));

  test(`every method answers ${sync ? 'directly' : 'with a promise'}, as \`sync\` says`, async () => {
    const cache = await open();
    expect(cache.sync).toBe(sync);
    for (const method of ['set', 'get', 'has', 'delete'] as const) {
      const answer = method === 'set' ? cache.set('a', 1) : cache[method]('a');
      expect(answer instanceof Promise, method).toBe(!sync);
      await answer;
    }
    for (const method of ['size', 'keys', 'stats', 'prune', 'clear', 'destroy', 'close'] as const) {
      const answer = cache[method]();
      expect(answer instanceof Promise, method).toBe(!sync);
      await answer;
    }
  });

  test('a new cache holds nothing', async () => {
    const cache = await open();
    expect([await cache.get('a'), await cache.has('a'), await cache.delete('a')]).toEqual([
      undefined,
      false,
      false,
    ]);
    expect([await cache.size(), await cache.keys()]).toEqual([0, []]);
    expect(await cache.stats()).toEqual({
      entries: 0,
      bytes: 0,
      evictions: { maxAge: 0, maxEntries: 0, maxSize: 0 },
    });
  });

  test('get gives what the latest set stored', async () => {
    const cache = await open();
    expect([await cache.set('a', 1), await cache.get('a')]).toEqual([true, 1]);
    expect([await cache.set('a', 2), await cache.get('a')]).toEqual([true, 2]);
    expect([await cache.has('a'), await cache.size(), await cache.keys()]).toEqual([true, 1, ['a']]);
  });

  test('values come back with their types', async () => {
    const cache = await open();
    const value = () => ({
      at: new Date(0),
      count: 1n,
      index: new Map([[1, new Set([NaN, -0])]]),
      bytes: Buffer.from([0, 255]),
      text: 'a\0\n\ud800😀',
      absent: undefined,
    });
    await cache.set('a', value());
    expect(await cache.get('a')).toStrictEqual(value());
  });

  test('undefined, null, false, 0 and the empty string are hits', async () => {
    const cache = await open({ missing: () => 'miss' });
    for (const value of [undefined, null, false, 0, '']) {
      await cache.set('a', value);
      expect([await cache.get('a'), await cache.has('a')]).toEqual([value, true]);
    }
  });

  test('delete removes one key and says whether it was there', async () => {
    const cache = await open();
    await fill(cache, 'ab');
    expect([await cache.delete('a'), await cache.delete('a')]).toEqual([true, false]);
    expect([await cache.get('a'), await cache.keys()]).toEqual([undefined, ['b']]);
  });

  test('clear removes everything and leaves the cache usable', async () => {
    const cache = await open();
    await fill(cache, 'ab');
    await cache.clear();
    expect([await cache.get('a'), await cache.stats()]).toMatchObject([undefined, { entries: 0, bytes: 0 }]);
    await fill(cache, 'c');
    expect(await cache.keys()).toEqual(['c']);
  });

  test('keys, size and clear cover more entries than one batch holds', async () => {
    const cache = await open();
    const keys = Array.from({ length: 450 }, (_, index) => `key ${index}`);
    await Promise.all(keys.map(async (key) => cache.set(key, 1)));
    expect([await sortedKeys(cache), await cache.size()]).toEqual([keys.toSorted(), 450]);
    await cache.clear();
    expect(await cache.size()).toBe(0);
  });

  test('prune spares entries that are within the limits', async () => {
    const cache = await open({ maxEntries: 2, maxAge: '1h', maxSize: '1MB' });
    await fill(cache, 'ab');
    await cache.prune();
    expect(await sortedKeys(cache)).toEqual(['a', 'b']);
  });

  test('stats follows entries as they are set, replaced and deleted', async () => {
    const cache = await open();
    await cache.set('a', 1);
    const small = await cache.stats();
    await cache.set('b', 'x'.repeat(10_000));
    const large = await cache.stats();
    expect([small.entries, large.entries]).toEqual([1, 2]);
    expect(large.bytes - small.bytes).toBeGreaterThanOrEqual(10_000);
    await cache.set('b', 1);
    expect((await cache.stats()).bytes).toBe(2 * small.bytes);
    await cache.delete('b');
    expect(await cache.stats()).toEqual(small);
  });

  test('two caches share nothing', async () => {
    const [ours, theirs] = [await open(), await open()];
    await ours.set('a', 1);
    await theirs.set('a', 2);
    await theirs.destroy();
    expect(await ours.get('a')).toBe(1);
  });

  test('after destroy no entry is given: a read misses or says that the cache is closed', async () => {
    const cache = await open();
    await cache.set('a', 1);
    await cache.destroy();
    const outcome = await (async () => cache.get('a', () => 'miss'))().catch(
      (error: unknown) => (error as { code: string }).code,
    );
    expect(['miss', 'CACHE_CLOSED']).toContain(outcome);
  });

  test('close can be called twice, even on a cache that was never used', async () => {
    const cache = await open();
    expect([await cache.close(), await cache.close()]).toEqual([undefined, undefined]);
  });

  test('a key that is not a string is refused', async () => {
    const cache = await open();
    for (const key of [1, undefined, null, ['a']] as never[]) {
      for (const action of [
        () => cache.get(key),
        () => cache.set(key, 1),
        () => cache.has(key),
        () => cache.delete(key),
      ]) {
        expect((await failureOf(action)).code).toBe('INVALID_ARGUMENT');
      }
    }
  });

  test('a bad ttl is refused by name, and the old value stays', async () => {
    const cache = await open();
    await cache.set('a', 1);
    for (const ttl of [-1, NaN, 'soon', '5']) {
      expect((await failureOf(() => cache.set('a', 2, ttl))).message).toContain('`ttl`');
    }
    expect(await cache.get('a')).toBe(1);
  });

  test('a miss gives what `missing` returns for its key, and stores nothing', async () => {
    const cache = await open({ missing: (key) => `no ${key}` });
    expect([await cache.get('a'), await cache.has('a'), await cache.size()]).toEqual(['no a', false, 0]);
  });

  test('the `missing` given to get beats the cache’s own', async () => {
    const cache = await open({ missing: () => 'general' });
    expect(await cache.get('a', (key) => `particular ${key}`)).toBe('particular a');
  });

  test('what `missing` throws reaches the caller unchanged', async () => {
    const error = new RangeError('absent');
    const cache = await open({
      missing() {
        throw error;
      },
    });
    await expect((async () => cache.get('a'))()).rejects.toBe(error);
    expect(await cache.has('a')).toBe(false);
  });

  test('get refuses a `missing` that is not a function', async () => {
    const cache = await open();
    expect((await failureOf(() => cache.get('a', 0 as never))).code).toBe('INVALID_ARGUMENT');
  });
});
