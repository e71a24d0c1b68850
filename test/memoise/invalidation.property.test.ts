import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dropCache, forget, invalidateTags, memoise } from '../../src/index.js';
import { backends, describeOn, type Backend } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { gate, nextTurn } from '../support/runs.js';

/** Short, since the clock jumps by this much in the middle of a store's operations. */
const maxAge = 1000;
const hour = 3_600_000;
const KEYS = [0, 1, 2];
const failure = new Error('down');
const tagOf = (key: number) => `parity ${key % 2}`;

const actions = [
  ...(['call', 'call', 'call', 'call', 'finish', 'finish', 'fail', 'abort'] as const),
  ...(['drop', 'invalidate', 'invalidate', 'forget', 'age'] as const),
];
const scenarios = fc.record({
  fixedTags: fc.boolean(),
  staleWhileRevalidate: fc.constantFrom(0, hour),
  staleIfError: fc.constantFrom(0, hour),
  steps: fc.array(
    fc.record({ action: fc.constantFrom(...actions), key: fc.constantFrom(...KEYS), turns: fc.nat(3) }),
    { minLength: 30, maxLength: 60 },
  ),
});
type Scenario = typeof scenarios extends fc.Arbitrary<infer Value> ? Value : never;

/** Plays a scenario without awaiting any of its steps, and gives what its calls got wrong. */
async function play(
  cache: Awaited<ReturnType<Backend['open']>>,
  name: string,
  clock: ReturnType<typeof stoppedClock>,
  { fixedTags, steps, ...windows }: Scenario,
) {
  let runs = 0;
  let draining = false;
  const held: ReturnType<typeof gate<void>>[] = [];
  const callers: AbortController[] = [];
  const pending: unknown[] = [];
  const faults: unknown[] = [];
  /** For each key, how many runs had begun at its latest invalidation. */
  const outdated = new Map<number, number>();

  const f = memoise(
    async (key: number, signal: AbortSignal) => {
      const run = ++runs;
      const end = gate();
      held.push(end);
      if (!draining) await end.promise;
      return { key, run, partial: signal.aborted };
    },
    {
      ...windows,
      cache,
      name,
      maxAge,
      tags: fixedTags ? tagOf(0) : ({ key }) => [tagOf(key)],
      onError: (error) => void (error.cause === failure || faults.push(error)),
    },
  );
  const outdate = (keys: number[]) => keys.forEach((key) => outdated.set(key, runs));

  async function call(key: number): Promise<void> {
    const caller = new AbortController();
    callers.push(caller);
    const limit = outdated.get(key) ?? 0;
    try {
      const value = await f(key, caller.signal);
      if (value.key !== key || value.run <= limit || value.partial) faults.push({ key, limit, value });
    } catch (error) {
      if (error !== failure && error !== caller.signal.reason) faults.push(error);
    }
  }

  for (const { action, key, turns } of steps) {
    if (action === 'call') pending.push(call(key));
    else if (action === 'finish') held.splice(key % held.length, 1)[0]?.open();
    else if (action === 'fail') held.splice(key % held.length, 1)[0]?.fail(failure);
    else if (action === 'abort') callers.at(-1 - key)?.abort();
    else if (action === 'age') clock.advance(maxAge);
    else if (action === 'drop') {
      outdate([key]);
      pending.push(dropCache(f, key, new AbortController().signal));
    } else if (action === 'forget') {
      outdate(KEYS);
      pending.push(forget(f));
    } else {
      outdate(KEYS.filter((other) => tagOf(fixedTags ? 0 : other) === tagOf(key)));
      pending.push(invalidateTags(f, tagOf(key)));
    }
    for (let turn = 0; turn < turns; turn++) await nextTurn();
  }
  draining = true;
  for (const run of held) run.open();
  await Promise.all(pending);
  await Promise.all(KEYS.map(call));
  // Refreshes that are still under way must not meet the next scenario's clock, or a closed cache.
  await forget(f);
  return faults;
}

describeOn(backends, ({ open, sync }) => {
  test('every call ends, and none gets a value whose run began before an earlier invalidation', async () => {
    const clock = stoppedClock();
    const cache = await open();
    let played = 0;
    const property = fc.asyncProperty(scenarios, async (scenario) => {
      expect(await play(cache, `f${++played}`, clock, scenario)).toEqual([]);
    });
    await fc.assert(property, { seed: 20_261, numRuns: sync ? 60 : 20, endOnFailure: true });
  });
});
