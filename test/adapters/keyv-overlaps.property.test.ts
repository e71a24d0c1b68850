import fc from 'fast-check';
import { expect, test } from 'vitest';
import { invalidateTags, memoise, primeCache, refreshCache } from '../../src/index.js';
import { controlledStore } from '../support/controlled-store.js';

/** The source changes and the cache is told in this way; `after` is how long the program then waits. */
const change = fc.record({
  by: fc.constantFrom('prime', 'refresh', 'invalidate'),
  after: fc.oneof(fc.constantFrom<number | 'done'>(0, 'done'), fc.nat(120)),
});

async function turns(count: number): Promise<void> {
  while (count-- > 0) await Promise.resolve();
}

test.each([
  ['one tag', () => 'all'],
  ['a tag for each value', (value: number) => `value:${value}`],
])('with %s, overlapping primes, refreshes and invalidations leave no old value', async (_, tagOf) => {
  const scenario = fc.asyncProperty(
    fc.array(change, { minLength: 1, maxLength: 6 }),
    fc.array(fc.nat(30), { minLength: 1, maxLength: 12 }),
    async (changes, latencies) => {
      const store = controlledStore();
      let step = 0;
      store.before = store.after = () => turns(latencies[step++ % latencies.length]!);
      let source = 0;
      const f = memoise(async () => source, {
        cache: store.keyv,
        name: 'f',
        tags: (value) => [tagOf(value)],
      });
      await f();
      const pending: unknown[] = [];
      for (const { by, after } of changes) {
        const old = source++;
        if (by === 'prime') pending.push(primeCache(f, [], source));
        else if (by === 'refresh') pending.push(refreshCache(f));
        else pending.push(invalidateTags(f, tagOf(old)));
        await (after === 'done' ? pending.at(-1) : after && turns(after));
      }
      await Promise.all(pending);
      expect(await f()).toBe(source);
    },
  );
  await fc.assert(scenario, { seed: 14, numRuns: 500 });
});
