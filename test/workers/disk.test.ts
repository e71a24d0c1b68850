import { describe, expect, test } from 'vitest';
import { asyncCounter, heldFunction } from '../support/runs.js';
import { scratchPath, startWorkers, untilInMemory, type Worker } from '../support/workers.js';

describe('among workers that share a directory', () => {
  test.each<[string, (worker: Worker) => Promise<unknown>]>([
    ['forget', (worker) => worker.forget()],
    ['dropCache', (worker) => worker.drop()],
    ['invalidateTags', (worker) => worker.invalidate()],
  ])('%s removes what another stored', async (_, invalidate) => {
    const [writer, forgetter] = await startWorkers(2, { dir: scratchPath('cache') }, asyncCounter());
    expect([await writer.call(), await writer.call()]).toEqual([1, 1]);
    await invalidate(forgetter);
    expect([await writer.call(), await forgetter.call()]).toEqual([2, 2]);
  });

  test('forget stops a run under way in another from being stored', async () => {
    const held = heldFunction();
    const [runner, forgetter] = await startWorkers(2, { dir: scratchPath('cache') }, held.fn);
    const call = runner.call();
    const run = await held.run(1);
    await forgetter.forget();
    run.open('old');
    expect([await call, await runner.has(), await forgetter.has()]).toEqual(['old', false, false]);
  });

  test('a memory layer follows another’s change', async () => {
    const [reader, changer] = await startWorkers(
      2,
      { dir: scratchPath('cache'), memory: true },
      asyncCounter(),
    );
    expect(await reader.call()).toBe(1);
    await changer.prime('changed');
    await untilInMemory(reader, 'changed');
  });
});
