import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  callWithStatus,
  dropCache,
  forget,
  memoiseBatch,
  memoryCache,
  peekCache,
  primeCache,
  stats,
} from '../../src/index.js';

const STEPS = 'call call call call status drop forget clear prime turn turn answer answer fail'.split(' ');
const turn = () => new Promise((resolve) => setImmediate(resolve));

async function play(steps: [string, number][], options: object) {
  const cache = memoryCache();
  const loads: { answer: () => void; fail: () => void }[] = [];
  const batches: number[][] = [];
  const errors: string[] = [];
  const get = memoiseBatch(
    (ids: number[]) =>
      new Promise<unknown[]>((resolve, reject) => {
        const run = batches.push(ids);
        // One key fails alone, and one has a value that can be neither stored nor shared.
        const valueOf = (id: number) => [new Error(`no ${run}`), [run].values()][id] ?? { id, run };
        loads.push({ answer: () => resolve(ids.map(valueOf)), fail: () => reject(new Error(`down ${run}`)) });
      }),
    { cache, onError: ({ code }) => errors.push(code), ...options },
  );
  const answers: Promise<unknown>[] = [];
  const shown = (value: any) => (value.next ? [...value] : value);
  const failed = (error: Error) => error.message;
  for (const [step, id] of steps) {
    if (step === 'call') answers.push(get(id).then(shown, failed));
    if (step === 'status')
      answers.push(callWithStatus(get, id).then(({ value, status }) => [shown(value), status], failed));
    if (step === 'drop') dropCache(get, id);
    if (step === 'forget') forget(get);
    if (step === 'clear') cache.clear();
    if (step === 'prime') primeCache(get, [id], { primed: id });
    if (step === 'answer' || step === 'fail') loads.shift()?.[step]();
    if (['turn', 'answer', 'fail'].includes(step)) await turn();
  }
  for (await turn(); loads.length > 0; await turn()) loads.shift()?.answer();
  const kept = [0, 1, 2, 3].map((id) => (peekCache(get, id) as any)?.value);
  return { answers: await Promise.all(answers), batches, kept, errors, stats: stats(get) };
}

test('a batch in memory does the same on its shortcut as on the path, which `onEvent` makes it take', async () => {
  const steps = fc.array(fc.tuple(fc.constantFrom(...STEPS), fc.nat(3)), { maxLength: 25, size: 'max' });
  await fc.assert(
    fc.asyncProperty(steps, async (chosen) => {
      expect(await play(chosen, {})).toEqual(await play(chosen, { onEvent() {} }));
    }),
    { seed: 15, numRuns: 1000 },
  );
});
