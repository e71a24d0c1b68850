import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { asyncCounter, heldFunction } from '../support/runs.js';
import { sharedStores, startWorkers, type Setup, type Worker } from '../support/workers.js';

const stores = sharedStores();

const invalidations: [string, (worker: Worker) => Promise<unknown>, Setup][] = [
  ['forget', (worker) => worker.forget(), {}],
  ['dropCache', (worker) => worker.drop(), {}],
  ['invalidateTags', (worker) => worker.invalidate(), {}],
  [
    'invalidateTags of a tag that comes with the result',
    (worker) => worker.invalidate('of:key'),
    { tagsFromResult: true },
  ],
];

describe.each(stores.all)('on %s', (_, open) => {
  describe.each(invalidations)('after %s in one worker', (_, invalidate, tagging) => {
    async function setUp(options?: object) {
      const held = heldFunction();
      const [runner, forgetter, other] = await startWorkers(
        3,
        { ...(await open()), ...tagging, options },
        held.fn,
      );
      return { held, runner, forgetter, other };
    }

    test('a run under way in another answers its own caller, and is not stored', async () => {
      const { held, runner, forgetter } = await setUp();
      const call = runner.call();
      const run = await held.run(1);
      await invalidate(forgetter);
      run.open('old');
      expect(await call).toBe('old');
      expect([await runner.has(), await forgetter.has(), await runner.codes()]).toEqual([false, false, []]);
    });

    test.each(['runner', 'other'] as const)(
      'a later call in the %s does not get the older run’s value',
      async (who) => {
        const { held, ...workers } = await setUp();
        const earlier = workers.runner.call();
        const run = await held.run(1);
        await invalidate(workers.forgetter);
        const later = workers[who].call();
        await workers[who].catchUp();
        run.open('old');
        void held.run(2).then((rerun) => rerun.open('new'));
        expect([await earlier, await later, await workers.forgetter.call()]).toEqual(['old', 'new', 'new']);
      },
    );

    test('a failing run in another has no stale entry to fall back on', async () => {
      const { held, runner, forgetter } = await setUp({ maxAge: 1, staleIfError: '1h' });
      await runner.prime('old');
      await sleep(2);
      const before = runner.call();
      (await held.run(1)).fail(new Error('origin down'));
      expect(await before).toBe('old');

      const after = runner.call();
      const run = await held.run(2);
      await invalidate(forgetter);
      run.fail(new Error('origin down'));
      await expect(after).rejects.toThrow('origin down');
    });

    test('a background refresh in another is not stored, and its stale entry is not served', async () => {
      const { held, runner, forgetter } = await setUp({ maxAge: 1, staleWhileRevalidate: '1h' });
      await runner.prime('old');
      await sleep(2);
      expect(await runner.call()).toBe('old');
      const refresh = await held.run(1);
      await invalidate(forgetter);
      const later = runner.call();
      await runner.catchUp();
      refresh.open('refreshed too early');
      void held.run(2).then((rerun) => rerun.open('new'));
      expect(await later).toBe('new');
    });
  });

  test.each(invalidations.slice(0, 3))(
    'after %s, nobody waits for the forgotten run to end',
    async (_, invalidate) => {
      const held = heldFunction();
      const [runner, forgetter, waiter] = await startWorkers(3, await open(), held.fn);
      const earlier = runner.call();
      const run = await held.run(1);
      const waiting = waiter.call();
      await waiter.catchUp();
      await invalidate(forgetter);
      (await held.run(2)).open('new');
      expect([await waiting, await runner.call()]).toEqual(['new', 'new']);
      run.open('old');
      expect([await earlier, await runner.call(), await forgetter.call()]).toEqual(['old', 'new', 'new']);
    },
  );

  test('invalidating other keys and tags does not stop a run from being stored', async () => {
    const held = heldFunction();
    const [runner, forgetter] = await startWorkers(2, { ...(await open()), tagsFromResult: true }, held.fn);
    const call = runner.call();
    const run = await held.run(1);
    await Promise.all([forgetter.drop('another'), forgetter.invalidate('of:another')]);
    run.open('kept');
    expect([await call, await forgetter.has()]).toEqual(['kept', true]);
  });
});

describe.each(stores.plain)('on %s', (_, open) => {
  test.each(invalidations)('%s removes what another worker stored', async (_, invalidate, tagging) => {
    const [writer, forgetter] = await startWorkers(2, { ...(await open()), ...tagging }, asyncCounter());
    expect([await writer.call(), await forgetter.call()]).toEqual([1, 1]);
    await invalidate(forgetter);
    expect([await writer.call(), await forgetter.call()]).toEqual([2, 2]);
  });

  test('when one worker writes while another clears, no entry is left that cannot be found to be forgotten', async () => {
    const [writer, forgetter] = await startWorkers(2, await open(), (key) => key);
    const batches = Array.from({ length: 10 }, (_, batch) =>
      Array.from({ length: 30 }, (_, index) => `${batch}.${index}`),
    );
    for (const keys of batches) await Promise.all([writer.callAll(keys), forgetter.ask('clear')]);
    const cached = async () => (await Promise.all(batches.flat().map(writer.has))).filter(Boolean).length;
    expect(await forgetter.ask('cacheStats')).toMatchObject({ entries: await cached() });
    await forgetter.invalidate();
    expect(await cached()).toBe(0);
  });
});
