import { expect } from 'vitest';
import { cached, explain, type CachedOptions } from '../../src/dependencies/index.js';
import { memoryCache } from '../../src/index.js';

/** Whether a result that was cached before the change would be computed again after it. */
export function notices(fn: () => unknown, change: () => unknown, options: CachedOptions = {}): boolean {
  const settings = { cache: memoryCache(), ...options };
  const result = cached(fn, settings);
  expect(result, 'the first result').toEqual(fn());
  expect(explain(fn, settings).changed, 'what changed by itself').toEqual([]);
  const stored = settings.cache;
  const entries = (): number => (stored as ReturnType<typeof memoryCache>).stats().entries;
  const before = entries();
  change();
  cached(fn, settings);
  return entries() > before;
}
