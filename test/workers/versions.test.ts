import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/backends.js';
import { sharedStores, startWorkers, type Setup, type Worker } from '../support/workers.js';

const stores = sharedStores();

describe.each([...stores.all, ['disk', () => ({ dir: temporaryFolder() })] as const])('on %s', (_, open) => {
  test('dropCache and primeCache reach a worker that runs another version', async () => {
    const place: Setup = await open();
    let answer = 'first';
    const [[older], [newer]] = await Promise.all(
      [1, 2].map((version) => startWorkers(1, { ...place, options: { version } }, () => answer)),
    );
    await older.callAll(['key', 'other']);
    for (const change of [(worker: Worker) => worker.drop(), (worker: Worker) => worker.prime('primed')]) {
      answer += ' changed';
      await change(newer);
      await older.catchUp();
      await expect.poll(() => older.callAll(['key', 'other'])).toEqual([answer, 'first']);
    }
  });
});
