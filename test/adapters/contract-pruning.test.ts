import { expect, test } from 'vitest';
import {
  adapters,
  describeEach,
  fill,
  singleAdapters,
  sortedKeys,
  type Adapter,
} from '../support/adapters.js';
import { stoppedClock } from '../support/clock.js';

const minute = 60_000;
const block = 'x'.repeat(10_000);

/** A `maxSize` that holds this many blocks. Adapters weigh them differently. */
async function roomFor(blocks: number, open: Adapter['open']): Promise<number> {
  const scales = await open();
  await scales.set('a', block);
  return Math.ceil((await scales.stats()).bytes * (blocks + 0.25));
}

describeEach(adapters, ({ open }) => {
  test('an entry lives for maxAge to the millisecond, and reads do not extend that', async () => {
    const clock = stoppedClock();
    const cache = await open({ maxAge: '1m' });
    await cache.set('a', 1);
    clock.advance(minute - 1);
    expect([await cache.get('a'), await cache.has('a')]).toEqual([1, true]);
    clock.advance(1);
    expect([await cache.has('a'), await cache.get('a')]).toEqual([false, undefined]);
  });

  test('age runs from the latest set', async () => {
    const clock = stoppedClock();
    const cache = await open({ maxAge: minute });
    await fill(cache, 'ab');
    clock.advance(minute - 1);
    await cache.set('a', 'again');
    clock.advance(minute - 1);
    expect([await cache.get('a'), await cache.get('b')]).toEqual(['again', undefined]);
  });

  test('a ttl can shorten an entry’s life, but not lengthen it past maxAge', async () => {
    const clock = stoppedClock();
    const cache = await open({ maxAge: '2m' });
    await cache.set('short', 1, '1m');
    await cache.set('long', 2, '1h');
    clock.advance(minute);
    expect([await cache.get('short'), await cache.get('long')]).toEqual([undefined, 2]);
    clock.advance(minute);
    expect(await cache.get('long')).toBeUndefined();
  });

  test('an overwrite does not inherit the old ttl', async () => {
    const clock = stoppedClock();
    const cache = await open();
    await cache.set('a', 1, minute);
    await cache.set('a', 2);
    clock.advance(2 * minute);
    await cache.prune();
    expect(await cache.get('a')).toBe(2);
  });

  test('a ttl of 0 stores nothing and removes the old value', async () => {
    const cache = await open();
    await cache.set('a', 1);
    await cache.set('a', 2, 0);
    expect([await cache.get('a'), await cache.keys()]).toEqual([undefined, []]);
  });

  test('fractional, vast and infinite ttls store the value', async () => {
    const cache = await open({ maxAge: Infinity });
    for (const ttl of [minute + 0.5, 2 ** 40, Number.MAX_SAFE_INTEGER, Infinity]) {
      await cache.set('a', ttl, ttl);
      expect([await cache.get('a'), await cache.keys()]).toEqual([ttl, ['a']]);
    }
  });

  test('by the real clock, an expired entry leaves every listing without a prune', async () => {
    const cache = await open();
    await cache.set('lasting', 1);
    await cache.set('brief', 2, 5);
    await expect.poll(() => cache.keys(), { interval: 5, timeout: 10_000 }).toEqual(['lasting']);
    expect([await cache.size(), (await cache.stats()).entries]).toEqual([1, 1]);
  });

  test('a full cache evicts its oldest entry', async () => {
    const cache = await open({ maxEntries: 3 });
    await fill(cache, 'edcba');
    expect([await sortedKeys(cache), await cache.get('d')]).toEqual([['a', 'b', 'c'], undefined]);
  });

  test('has does not save an entry from eviction', async () => {
    const cache = await open({ maxEntries: 2 });
    await fill(cache, 'ab');
    await cache.has('a');
    await fill(cache, 'c');
    expect(await sortedKeys(cache)).toEqual(['b', 'c']);
  });

  test('under fifo, get does not save an entry either', async () => {
    const cache = await open({ maxEntries: 2, evict: 'fifo' });
    await fill(cache, 'ab');
    await cache.get('a');
    await fill(cache, 'c');
    expect(await sortedKeys(cache)).toEqual(['b', 'c']);
  });

  test.each(['lru', 'fifo'] as const)('under %s, an overwrite makes the entry newest', async (evict) => {
    const cache = await open({ maxEntries: 2, evict });
    await fill(cache, 'aba');
    expect(await sortedKeys(cache)).toEqual(['a', 'b']);
    await fill(cache, 'c');
    expect(await sortedKeys(cache)).toEqual(['a', 'c']);
  });

  test('a deleted entry frees its place', async () => {
    const cache = await open({ maxEntries: 2 });
    await fill(cache, 'ab');
    await cache.delete('b');
    await fill(cache, 'c');
    expect(await sortedKeys(cache)).toEqual(['a', 'c']);
  });

  test('one large value evicts as many of the oldest as it needs, and no more', async () => {
    const maxSize = await roomFor(4, open);
    const cache = await open({ maxSize });
    await fill(cache, 'abcd', block);
    await cache.set('e', block.repeat(2));
    expect(await sortedKeys(cache)).toEqual(['c', 'd', 'e']);
    expect((await cache.stats()).bytes).toBeLessThanOrEqual(maxSize);
  });

  test('with both limits, whichever is reached first evicts', async () => {
    const cache = await open({ maxEntries: 3, maxSize: await roomFor(2, open) });
    await fill(cache, 'abcd');
    expect(await sortedKeys(cache)).toEqual(['b', 'c', 'd']);
    await fill(cache, 'efg', block);
    expect(await sortedKeys(cache)).toEqual(['f', 'g']);
  });

  test('a value larger than maxSize is not stored, and evicts only its key’s old value', async () => {
    const cache = await open({ maxSize: '5kB', maxEntries: 2 });
    await fill(cache, 'ab');
    expect([await cache.set('c', block), await sortedKeys(cache)]).toEqual([false, ['a', 'b']]);
    expect([await cache.set('b', block), await cache.get('b'), await cache.keys()]).toEqual([
      false,
      undefined,
      ['a'],
    ]);
  });

  test.each(['maxEntries', 'maxSize', 'maxAge'])('a %s of 0 keeps nothing', async (limit) => {
    const cache = await open({ [limit]: 0 });
    await cache.set('a', 1);
    expect([await cache.get('a'), await cache.size()]).toEqual([undefined, 0]);
  });

  test('Infinity lifts every limit', async () => {
    const clock = stoppedClock();
    const cache = await open({ maxEntries: Infinity, maxSize: Infinity, maxAge: Infinity });
    await cache.set('a', 1);
    clock.advance(1000 * 24 * 60 * minute);
    await cache.prune();
    expect(await cache.get('a')).toBe(1);
  });
});

describeEach(
  adapters.filter((adapter) => !adapter.ownClock),
  ({ open }) => {
    test.each([
      ['keys', []],
      ['size', 0],
      ['stats', expect.objectContaining({ entries: 0, bytes: 0 })],
      ['delete', false],
    ] as const)('%s does not report an entry that has just expired', async (method, answer) => {
      const clock = stoppedClock();
      const cache = await open({ maxAge: minute });
      await cache.set('a', 1);
      clock.advance(minute);
      expect(await cache[method]('a')).toEqual(answer);
    });

    test('set drops what has expired before it evicts what has not', async () => {
      const clock = stoppedClock();
      const cache = await open({ maxEntries: 2 });
      await cache.set('a', 1);
      await cache.set('b', 2, minute);
      clock.advance(minute);
      await cache.set('c', 3);
      expect(await sortedKeys(cache)).toEqual(['a', 'c']);
    });
  },
);

// Each layer of a layered cache keeps its own order and counts its own evictions.
describeEach(singleAdapters, ({ open }) => {
  test('by default a get hit saves an entry from eviction, even when no time passes', async () => {
    stoppedClock();
    const cache = await open({ maxEntries: 3 });
    await fill(cache, 'abc');
    await cache.get('b');
    await cache.get('a');
    await fill(cache, 'd');
    expect(await sortedKeys(cache)).toEqual(['a', 'b', 'd']);
    await fill(cache, 'e');
    expect(await sortedKeys(cache)).toEqual(['a', 'd', 'e']);
  });

  test('stats counts evictions by cause, and does not count removals', async () => {
    const cache = await open({ maxEntries: 3, maxSize: await roomFor(1, open) });
    await fill(cache, 'abcde');
    await cache.delete('e');
    await cache.clear();
    await fill(cache, 'fg', block);
    expect((await cache.stats()).evictions).toEqual({ maxAge: 0, maxEntries: 2, maxSize: 1 });
  });
});

describeEach(
  singleAdapters.filter((adapter) => !adapter.ownClock),
  ({ open }) => {
    test('prune evicts what has expired, and stats counts it under maxAge', async () => {
      const clock = stoppedClock();
      const cache = await open({ maxAge: minute });
      await fill(cache, 'ab');
      clock.advance(minute);
      await cache.prune();
      expect((await cache.stats()).evictions).toEqual({ maxAge: 2, maxEntries: 0, maxSize: 0 });
    });
  },
);
