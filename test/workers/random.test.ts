import { describe, expect, test } from 'vitest';
import { randomLoad } from '../support/random-load.js';
import { sharedStores } from '../support/workers.js';

const stores = sharedStores();

describe.each(stores.all)('among random calls and invalidations by three workers on %s', (_, open) => {
  test.each([
    ['entries that stay fresh', 1, {}],
    ['stale entries', 2, { maxAge: 5, staleWhileRevalidate: 10, staleIfError: '1h' }],
  ])('no call gets what was forgotten before it, with %s (seed %i)', async (_, seed, options) => {
    const place = await open();
    const outcome = await randomLoad(
      { ...place, options },
      { seed, steps: 120, delay: place.memory ? 1000 : 0 },
    );
    expect(outcome.wrong).toEqual([]);
    expect(outcome.checked).toBeGreaterThan(100);
    expect(outcome.runs).toBeLessThan(outcome.calls);
  });
});
