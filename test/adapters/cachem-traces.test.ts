import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { memoryCache, type Cache, type CacheOptions } from '../../src/index.js';
import { describeEach, disk, keyv, redis, sortedKeys, sqlite } from '../support/adapters.js';
import { stoppedClock } from '../support/clock.js';

// The fixture holds the answers that cache_mem() of the R package cachem 1.0.7 gave.

type Step = { expect?: unknown } & (
  | { op: 'set'; key: string; value: number; size: number }
  | { op: 'get' | 'exists' | 'remove'; key: string }
  | { op: 'size' | 'keys' | 'prune' | 'reset' }
  | { op: 'advance'; seconds: number }
);

interface Trace {
  name: string;
  /** `null` is no limit, and `maxAge` is in seconds. */
  options: Record<'maxN' | 'maxAge' | 'maxSize', number | null> & { evict: 'lru' | 'fifo' };
  steps: Step[];
}

const { traces } = JSON.parse(
  readFileSync(new URL('../fixtures/cachem-traces.json', import.meta.url), 'utf8'),
) as {
  traces: Trace[];
};
const withoutSize = traces.filter(({ options }) => options.maxSize === null);
const countOnly = withoutSize.filter(({ options }) => options.maxAge === null);

function limitsOf({ options }: Trace): CacheOptions {
  return {
    maxEntries: options.maxN ?? Infinity,
    maxAge: (options.maxAge ?? Infinity) * 1000,
    maxSize: options.maxSize ?? Infinity,
    evict: options.evict,
  };
}

async function replay({ steps }: Trace, cache: Cache): Promise<void> {
  const clock = stoppedClock();
  async function perform(step: Step): Promise<unknown> {
    switch (step.op) {
      case 'set':
        return cache.set(step.key, { value: step.value, size: step.size });
      case 'get':
        return (await cache.get<{ value: number }>(step.key))?.value ?? null;
      case 'exists':
        return cache.has(step.key);
      case 'remove':
        return cache.delete(step.key);
      case 'size':
        return cache.size();
      case 'keys':
        return sortedKeys(cache);
      case 'prune':
        return cache.prune();
      case 'reset':
        return cache.clear();
      case 'advance':
        clock.advance(step.seconds * 1000);
        return undefined;
    }
  }
  for (const [index, step] of steps.entries()) {
    const answer = await perform(step);
    if ('expect' in step) expect(answer, `step ${index}: ${JSON.stringify(step)}`).toEqual(step.expect);
  }
}

test('there are 24 traces: 12 without a size limit, and 4 that limit only the count', () => {
  expect([traces.length, withoutSize.length, countOnly.length]).toEqual([24, 12, 4]);
});

describe('memoryCache', () => {
  test.each(traces)('answers as cachem does in $name', async (trace) => {
    await replay(trace, memoryCache({ ...limitsOf(trace), sizeOf: ({ size }: { size: number }) => size }));
  });
});

// A store weighs an entry by its encoding, and Redis ages it by the server's clock.
describeEach([disk, sqlite, keyv, redis], ({ open, ownClock }) => {
  test.each(ownClock ? countOnly : withoutSize)('answers as cachem does in $name', async (trace) => {
    await replay(trace, await open(limitsOf(trace)));
  });
});
