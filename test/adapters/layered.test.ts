import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import { keyvCache, layeredCache, memoryCache } from '../../src/index.js';
import { fill, sortedKeys } from '../support/adapters.js';
import { emptyDiskCache } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { controlledStore } from '../support/controlled-store.js';
import { rejectionOf, thrownBy } from '../support/errors.js';

function threeLayers() {
  const [top, middle, bottom] = [memoryCache(), memoryCache(), memoryCache()];
  const held = (key: string) => [top, middle, bottom].map((layer) => layer.get(key));
  return { top, middle, bottom, held, cache: layeredCache(top, middle, bottom) };
}

function memoryOverStore() {
  const store = controlledStore();
  const top = memoryCache();
  const bottom = keyvCache(store.keyv, { timeout: '10s' });
  return { store, top, bottom, cache: layeredCache(top, bottom) };
}

describe('making one', () => {
  test('it is synchronous only if every layer is', () => {
    expect(layeredCache(memoryCache(), emptyDiskCache()).sync).toBe(true);
    expect(layeredCache(memoryCache(), new Keyv()).sync).toBe(false);
    expect(layeredCache(new Keyv(), memoryCache()).sync).toBe(false);
  });

  test('no layer, a repeated layer and a layer that is no cache are refused', () => {
    const layer = memoryCache();
    for (const layers of [[], [layer, layer], [layer, layeredCache(layer)], [layer, new Set() as never]]) {
      expect(thrownBy(() => layeredCache(...layers)).code).toBe('INVALID_ARGUMENT');
    }
  });

  test('a layer can itself be layered', () => {
    const { top, middle, bottom, held } = threeLayers();
    layeredCache(top, layeredCache(middle, bottom)).set('a', 1);
    expect(held('a')).toEqual([1, 1, 1]);
  });

  test('only the last layer’s `missing` answers a miss', () => {
    const bottom = memoryCache({ missing: () => 'bottom' });
    const cache = layeredCache(memoryCache({ missing: () => 'top' }), bottom);
    bottom.set('a', 1);
    expect([cache.get('a'), cache.get('b')]).toEqual([1, 'bottom']);
  });
});

describe('writing', () => {
  test('set, delete and clear reach every layer', () => {
    const { cache, held } = threeLayers();
    cache.set('a', 1);
    cache.set('b', 2);
    expect([held('a'), cache.size()]).toEqual([[1, 1, 1], 2]);
    cache.delete('a');
    expect(held('a')).toEqual([undefined, undefined, undefined]);
    cache.clear();
    expect(held('b')).toEqual([undefined, undefined, undefined]);
  });

  test('a value too large for the top layer replaces the old one, and is served from below', () => {
    const top = memoryCache({ maxSize: '1kB' });
    const cache = layeredCache(top, memoryCache());
    const large = 'x'.repeat(1000);
    cache.set('a', 'small');
    expect([cache.set('a', large), cache.get('a'), top.has('a')]).toEqual([true, large, false]);
  });

  test('a value that the last layer cannot store is kept in no layer', () => {
    const top = memoryCache();
    const cache = layeredCache(top, emptyDiskCache());
    expect(thrownBy(() => cache.set('a', () => 1)).code).toBe('UNSTORABLE_VALUE');
    expect(top.has('a')).toBe(false);
  });

  test.each(['set', 'delete'] as const)(
    'a %s that fails below rejects, and leaves no copy',
    async (method) => {
      const { store, top, cache } = memoryOverStore();
      await cache.set('a', 'old');
      store.before = () => Promise.reject(new Error('down'));
      expect((await rejectionOf(cache[method]('a', 'new'))).code).toBe('STORE_FAILED');
      expect(top.has('a')).toBe(false);
    },
  );
});

describe('reading', () => {
  test('get copies a hit into every layer above it, and has copies nothing', () => {
    const { cache, bottom, held } = threeLayers();
    bottom.set('a', 1);
    expect([cache.has('a'), held('a')]).toEqual([true, [undefined, undefined, 1]]);
    expect([cache.get('a'), held('a')]).toEqual([1, [1, 1, 1]]);
  });

  test('a copy has only the age that remained', () => {
    const clock = stoppedClock();
    const { cache, top, bottom } = threeLayers();
    bottom.set('a', 1, 1000);
    clock.advance(600);
    cache.get('a');
    clock.advance(399);
    expect(top.has('a')).toBe(true);
    clock.advance(1);
    expect([top.has('a'), cache.get('a')]).toEqual([false, undefined]);
  });

  test('a copy does not outlive the last layer’s maxAge', () => {
    const clock = stoppedClock();
    const top = memoryCache();
    layeredCache(top, memoryCache({ maxAge: 100 })).set('a', 1);
    clock.advance(100);
    expect(top.has('a')).toBe(false);
  });

  test('an upper layer’s maxAge ends the copy but not the entry, which is copied again', () => {
    const clock = stoppedClock();
    const top = memoryCache({ maxAge: 100 });
    const cache = layeredCache(top, memoryCache());
    cache.set('a', 1);
    clock.advance(100);
    expect([top.has('a'), cache.get('a'), top.has('a')]).toEqual([false, 1, true]);
  });

  test('what a small top layer evicts is still listed and served', async () => {
    const top = memoryCache({ maxEntries: 1 });
    const cache = layeredCache(top, memoryCache());
    await fill(cache, 'abc');
    expect(cache.stats()).toMatchObject({ entries: 3, evictions: { maxEntries: 2 } });
    expect([await sortedKeys(cache), cache.get('a'), top.keys()]).toEqual([['a', 'b', 'c'], 'a', ['a']]);
  });
});

describe('the last layer is the authority', () => {
  test('a copy is served for a second without asking it', async () => {
    const clock = stoppedClock();
    const { store, cache } = memoryOverStore();
    await cache.set('a', 1);
    store.operations.length = 0;
    clock.advance(999);
    expect([await cache.get('a'), store.operations]).toEqual([1, []]);
  });

  test('after a second, what changed below is seen, and trusted for another second', async () => {
    const clock = stoppedClock();
    const { cache, bottom } = memoryOverStore();
    await cache.set('a', 1);
    await bottom.set('a', 2);
    clock.advance(1000);
    expect(await cache.get('a')).toBe(2);
    await bottom.set('a', 3);
    clock.advance(999);
    expect(await cache.get('a')).toBe(2);
  });

  test('after a second, what was deleted below is gone from the layers above', async () => {
    const clock = stoppedClock();
    const { cache, top, bottom } = memoryOverStore();
    await fill(cache, 'ab');
    await bottom.clear();
    clock.advance(1000);
    expect([await cache.get('a'), top.has('a'), await cache.keys()]).toEqual([undefined, false, []]);
  });

  test('a last layer in memory is asked again after a second too', () => {
    const clock = stoppedClock();
    const { cache, bottom } = threeLayers();
    cache.set('a', 1);
    bottom.delete('a');
    clock.advance(1000);
    expect(cache.get('a')).toBeUndefined();
  });
});

describe('races', () => {
  test('a read during a slow delete does not copy the old value back', async () => {
    const { store, top, cache } = memoryOverStore();
    await cache.set('a', 'old');
    const slow = store.hold('delete');
    const deleting = cache.delete('a');
    await slow.reached;
    const reading = cache.get('a');
    expect(top.has('a')).toBe(false);
    slow.release();
    await Promise.all([deleting, reading]);
    expect([top.has('a'), await cache.get('a')]).toEqual([false, undefined]);
  });

  test.each([
    ['delete', undefined],
    ['clear', undefined],
    ['set', 'new'],
  ] as const)('a slow read that a %s overtakes does not copy the old value', async (method, left) => {
    const { store, top, bottom, cache } = memoryOverStore();
    await bottom.set('a', 'old');
    const slow = store.hold('get', 'after');
    const reading = cache.get('a');
    await slow.reached;
    store.after = undefined;
    await cache[method]('a', 'new');
    slow.release();
    expect([await reading, top.get('a'), await cache.get('a')]).toEqual(['old', left, left]);
  });

  test('a slow set that a delete follows leaves no copy', async () => {
    const { store, top, cache } = memoryOverStore();
    const slow = store.hold('set', 'after');
    const setting = cache.set('a', 1);
    await slow.reached;
    const deleting = cache.delete('a');
    slow.release();
    await Promise.all([setting, deleting]);
    expect([top.has('a'), await cache.get('a')]).toEqual([false, undefined]);
  });
});
