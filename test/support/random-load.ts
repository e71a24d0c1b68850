import { setTimeout as sleep } from 'node:timers/promises';
import { startWorkers, type Setup, type Worker } from './workers.js';

const KEYS = ['a', 'b', 'c'];
const LANES = 3;

interface Result {
  key: string;
  began: number;
}

/** A linear congruential generator of whole numbers below a bound. */
function generator(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/**
 * Has three workers call, drop, forget and invalidate at random for at least `steps` steps a lane, and
 * twice `delay`. A call is `wrong` if its value is another key's, or comes from a run that began
 * before an invalidation was asked for which had resolved when the call was made: in another worker,
 * at least `delay` before. All times are this process's.
 */
export async function randomLoad(
  setup: Setup,
  { seed, steps, delay }: Record<'seed' | 'steps' | 'delay', number>,
) {
  const chance = generator(seed);
  const invalidations: { keys: string[]; by: Worker; asked: number; resolved: number }[] = [];
  const wrong: object[] = [];
  const counts = { calls: 0, runs: 0, checked: 0 };
  const workers = await startWorkers(3, { ...setup, tagsFromResult: true }, async (key): Promise<Result> => {
    const began = performance.now();
    counts.runs++;
    await sleep(chance(8));
    if (chance(10) === 0) throw new Error('origin down');
    return { key, began };
  });

  async function call(worker: Worker, key: string): Promise<void> {
    const made = performance.now();
    const result = (await worker.call(key).catch((error: Error) => {
      if (error.message !== 'origin down') throw error;
    })) as Result | undefined;
    counts.calls++;
    if (!result) return;
    const binding = invalidations.filter(
      ({ keys, by, resolved }) => keys.includes(key) && resolved + (by === worker ? 0 : delay) < made,
    );
    if (binding.length > 0) counts.checked++;
    const missed = binding.find(({ asked }) => result.began < asked);
    if (missed || result.key !== key)
      wrong.push({ key, made, result, missed: { ...missed, by: missed?.by === worker } });
  }

  async function invalidate(by: Worker, key: string, kind: number): Promise<void> {
    const asked = performance.now();
    await (kind === 0 ? by.forget() : kind === 1 ? by.drop(key) : by.invalidate(`of:${key}`));
    invalidations.push({ keys: kind === 0 ? KEYS : [key], by, asked, resolved: performance.now() });
  }

  const until = performance.now() + 2 * delay;
  async function lane(worker: Worker, choose: (bound: number) => number): Promise<void> {
    for (let step = 0; step < steps || performance.now() < until; step++) {
      const key = KEYS[choose(KEYS.length)] as string;
      const kind = choose(20);
      await (kind < 3 ? invalidate(worker, key, kind) : call(worker, key));
    }
  }
  await Promise.all(
    workers.flatMap((worker) =>
      Array.from({ length: LANES }, () => lane(worker, generator(chance(2 ** 32)))),
    ),
  );
  return { wrong, ...counts };
}
