import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  dropCache,
  forget,
  invalidateTags,
  memoise,
  memoryCache,
  primeCache,
  refreshCache,
} from '../../src/index.js';
import { stoppedClock } from '../support/clock.js';

const rare = ['prime', 'refresh', 'drop', 'delete', 'forget', 'tag', 'wait', 'clear', 'close'] as const;
const step = fc.record({
  verb: fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom('call', 'callWithObject', 'set', 'get') },
    { weight: 1, arbitrary: fc.constantFrom(...rare) },
  ),
  key: fc.nat(11),
  cost: fc.constantFrom(0, 0.01, 1, 3, 500),
});
const setUp = fc.record({
  evict: fc.constantFrom('cost', 'lru', 'fifo'),
  maxEntries: fc.constantFrom(1, 3, 8, Infinity),
  maxSize: fc.constantFrom(2000, 5000, Infinity),
  dated: fc.boolean(),
  reenters: fc.boolean(),
});

test('the limits hold, and each value that was stored has left exactly once or is still there', () => {
  const clock = stoppedClock();
  let now = 0;
  const timer = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => timer.mockRestore());

  const property = fc.property(setUp, fc.array(step, { size: 'medium' }), (given, steps) => {
    const { dated, reenters, ...limits } = given;
    let made = 0;
    let nextCost = 0;
    const left: number[] = [];
    const make = (_?: unknown) => ((now += nextCost), made++);
    const cache = memoryCache({
      ...limits,
      sizeOf: (value: number) => 100 + (value % 7) * 150,
      onEvict(value: number) {
        left.push(value);
        if (reenters && value % 3 === 0) f(value % 12);
      },
    });
    const f = memoise(make, { cache, ...(dated && { maxAge: 100, tags: (value) => String(value % 2) }) });
    for (const { verb, key, cost } of steps) {
      nextCost = cost;
      const verbs = {
        call: () => f(key),
        callWithObject: () => f({ key }),
        set: () => cache.set(String(key), make(), dated ? 150 : undefined),
        get: () => cache.get(String(key)),
        prime: () => primeCache(f, [key], make()),
        refresh: () => refreshCache(f, key),
        drop: () => dropCache(f, key),
        delete: () => cache.delete(String(key)),
        forget: () => forget(f),
        tag: () => invalidateTags(cache, String(key % 2)),
        wait: () => (clock.advance(60), key % 2 && f(key), cache.prune()),
        clear: () => cache.clear(),
        close: () => cache.close(),
      };
      verbs[verb]();
      const held = cache.keys().map((name) => cache.get<number>(name)!);
      expect(held.length).toBeLessThanOrEqual(limits.maxEntries);
      expect(cache.stats().bytes).toBeLessThanOrEqual(limits.maxSize);
      expect([...left, ...held].sort((a, b) => a - b)).toEqual(Array.from({ length: made }, (_, n) => n));
    }
  });
  fc.assert(property, { seed: 15, numRuns: 200 });
});
