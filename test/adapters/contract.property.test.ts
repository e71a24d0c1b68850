import fc from 'fast-check';
import { expect, test } from 'vitest';
import { adapters, describeEach, sortedKeys } from '../support/adapters.js';
import { stoppedClock } from '../support/clock.js';

const minute = 60_000;

/** The rules of pruning, as plainly as they can be written. Its Map runs from oldest to newest. */
function modelCache(limits: { maxEntries: number; maxAge: number; evict: string }) {
  const entries = new Map<string, { value: number; expires: number }>();
  const live = () => {
    for (const [key, { expires }] of entries) if (expires <= Date.now()) entries.delete(key);
    return entries;
  };
  const keys = () => [...live().keys()];
  return {
    get(key: string) {
      const entry = live().get(key);
      if (entry && limits.evict === 'lru' && entries.delete(key)) entries.set(key, entry);
      return entry?.value;
    },
    set(key: string, value: number, ttl = Infinity) {
      entries.delete(key);
      entries.set(key, { value, expires: Date.now() + Math.min(ttl, limits.maxAge) });
      for (const oldest of keys().slice(0, -limits.maxEntries)) entries.delete(oldest);
      return true;
    },
    has: (key: string) => live().has(key),
    delete: (key: string) => live().delete(key),
    size: () => live().size,
    clear: () => entries.clear(),
    prune: () => undefined,
    keys,
  };
}

const steps = fc.array(
  fc.record({
    method: fc.oneof(
      { weight: 8, arbitrary: fc.constant('set' as const) },
      { weight: 5, arbitrary: fc.constant('get' as const) },
      { weight: 7, arbitrary: fc.constantFrom('has', 'delete', 'size', 'prune', 'advance', 'advance') },
      { weight: 1, arbitrary: fc.constant('clear' as const) },
    ),
    key: fc.constantFrom('', 'a', 'A', 'a*', '\0', '\ud800'),
    ttl: fc.constantFrom(undefined, minute, 2 * minute, 5 * minute),
  }),
  { maxLength: 50, size: 'max' },
);

describeEach(adapters, ({ open, layered, ownClock }) => {
  const limits = fc.record({
    // Redis does not announce evictions, and its notices drop copies at times that no model can know.
    maxEntries: layered && ownClock ? fc.constant(Infinity) : fc.constantFrom(2, 3, 4, Infinity),
    maxAge: fc.constantFrom(3 * minute, Infinity),
    // A hit in an upper layer is no use of the layers below, so under lru their orders part.
    evict: layered ? fc.constant('fifo' as const) : fc.constantFrom('lru', 'fifo'),
  });

  test('any sequence of operations gets the answers of a plain model', async () => {
    const clock = stoppedClock();
    const property = fc.asyncProperty(limits, steps, async (options, sequence) => {
      const cache = await open(options);
      const model = modelCache(options);
      for (const [index, { method, key, ttl }] of sequence.entries()) {
        if (method === 'advance') clock.advance(ownClock ? 0 : minute);
        else if (method === 'set') expect(await cache.set(key, index, ttl)).toBe(model.set(key, index, ttl));
        else expect(await cache[method](key), `step ${index}`).toBe(model[method](key));
      }
      expect(await sortedKeys(cache)).toEqual(model.keys().sort());
    });
    await fc.assert(property, { seed: 1007, numRuns: 20 });
  });
});
