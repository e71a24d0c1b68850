import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { heldFunction } from '../support/runs.js';
import {
  eventually,
  scratchPath,
  sharedStores,
  startWorker,
  startWorkers,
  type Setup,
  type Worker,
} from '../support/workers.js';

const stores = sharedStores();

describe.each(stores.all)('workers on %s', (_, open) => {
  test('8 processes that each make 50 calls at once run the function once', async () => {
    const held = heldFunction();
    const workers = await startWorkers(8, await open(), held.fn);
    const calls = workers.map((worker) => worker.callAll(Array(50).fill('key')));
    const run = await held.run(1);
    await Promise.all(workers.map((worker) => worker.catchUp()));
    run.open('once');
    expect((await Promise.all(calls)).flat()).toEqual(Array(400).fill('once'));
    expect(held.runs()).toBe(1);
    expect((await Promise.all(workers.map((worker) => worker.errors()))).flat()).toEqual([]);
  }, 60_000);

  test('that race through many quick keys run each of them once', async () => {
    const ran: string[] = [];
    const workers = await startWorkers(4, await open(), (key) => (ran.push(key), key));
    const keys = Array.from({ length: 100 }, (_, index) => `key ${index}`);
    expect(await Promise.all(workers.map((worker) => worker.callAll(keys)))).toEqual(Array(4).fill(keys));
    expect(ran.sort()).toEqual(keys.sort());
  });

  test('serve a stale entry at once, while one of them refreshes it', async () => {
    const held = heldFunction();
    const place = await open();
    const primer = await startWorker(
      { ...place, options: { maxAge: 1, staleWhileRevalidate: '1h' } },
      held.fn,
    );
    const workers = await startWorkers(
      3,
      { ...place, options: { maxAge: '1h', staleWhileRevalidate: '1h' } },
      held.fn,
    );
    await primer.prime('old');
    await sleep(2);
    const answers = await Promise.all(workers.map((worker) => worker.callAll(Array(10).fill('key'))));
    expect(answers.flat()).toEqual(Array(30).fill('old'));
    await Promise.all(workers.map((worker) => worker.catchUp()));
    (await held.run(1)).open('new');
    for (const worker of workers) await eventually(async () => expect(await worker.call()).toBe('new'));
    expect(held.runs()).toBe(1);
  });
});

describe.each(stores.all.slice(0, 3))('on %s, when the holder of a lease', (_, open) => {
  /** By default the lease outlasts the test, so waiters that move on have not waited it out. */
  async function holderAndWaiters(count: number, leaseTime: number | string = '1h', options?: object) {
    const held = heldFunction();
    const setup: Setup = { ...(await open()), cacheOptions: { leaseTime: '1h' } };
    const [holder, waiters] = await Promise.all([
      startWorker({ ...setup, cacheOptions: { leaseTime }, options }, held.fn),
      startWorkers(count, setup, held.fn),
    ]);
    const first = holder.call();
    const run = await held.run(1);
    const waiting = waiters.map((waiter) => waiter.call());
    await Promise.all(waiters.map((waiter) => waiter.catchUp()));
    return { held, holder, first, run, waiters, waiting };
  }

  test('is killed, one waiter takes over for the rest', async () => {
    const { held, holder, waiting } = await holderAndWaiters(2, 500);
    await holder.kill();
    (await held.run(2)).open('second');
    expect([await Promise.all(waiting), held.runs()]).toEqual([['second', 'second'], 2]);
  });

  test('rejects, only its own caller sees the error, and one waiter takes over', async () => {
    const { held, first, run, waiting } = await holderAndWaiters(2);
    run.fail(new Error('origin down'));
    await expect(first).rejects.toThrow('origin down');
    (await held.run(2)).open('second');
    expect([await Promise.all(waiting), held.runs()]).toEqual([['second', 'second'], 2]);
  });

  test('has a result that cannot be stored, it returns that, and one waiter takes over', async () => {
    const { held, holder, first, run, waiting } = await holderAndWaiters(2);
    run.open('unstorable');
    expect([await first, await holder.codes()]).toEqual(['unstorable', ['UNSTORABLE_VALUE']]);
    (await held.run(2)).open('second');
    expect([await Promise.all(waiting), held.runs()]).toEqual([['second', 'second'], 2]);
  });

  test('hangs, its `timeout` frees the key', async () => {
    const { held, first, waiting } = await holderAndWaiters(1, '1h', { timeout: 300 });
    await expect(first).rejects.toMatchObject({ code: 'TIMEOUT' });
    (await held.run(2)).open('second');
    expect(await Promise.all(waiting)).toEqual(['second']);
  });

  test('and the next both store nothing, the rest run side by side', async () => {
    const { held, run, waiters, waiting } = await holderAndWaiters(4);
    run.fail(new Error('first'));
    const second = await held.run(2);
    // Only a waiter that has asked during this run counts its holder.
    await sleep(300);
    await Promise.all(waiters.map((waiter) => waiter.catchUp()));
    second.fail(new Error('second'));
    for (const rest of await Promise.all([3, 4, 5].map(held.run))) rest.open('own');
    const outcomes = await Promise.all(waiting.map((call) => call.catch((error: Error) => error.message)));
    expect(outcomes.sort()).toEqual(['own', 'own', 'own', 'second']);
  });

  test('works for more than three lease times, the others go on waiting', async () => {
    const leaseTime = 1000;
    const { held, holder, first, run, waiting } = await holderAndWaiters(2, leaseTime);
    await sleep(3.2 * leaseTime);
    expect(held.runs()).toBe(1);
    run.open('slow');
    expect(await Promise.all([first, ...waiting, holder.codes()])).toEqual(['slow', 'slow', 'slow', []]);
  });

  function block(worker: Worker): () => Promise<unknown> {
    const signal = scratchPath('unblock');
    const blocked = worker.ask('blockUntilExists', signal);
    return () => (writeFileSync(signal, ''), blocked);
  }

  test('has lost it, it cannot overwrite the newer value, and says so', async () => {
    const { held, holder, first, run, waiters, waiting } = await holderAndWaiters(1, 300);
    const unblock = block(holder);
    (await held.run(2)).open('newer');
    await Promise.all(waiting);
    await unblock();
    run.open('older');
    expect([await first, await holder.codes()]).toEqual(['older', ['LEASE_LOST']]);
    expect([await holder.call(), await waiters[0].call()]).toEqual(['newer', 'newer']);
  });

  test('has lost it, it cannot release the next holder’s', async () => {
    const { held, holder, first, run, waiting } = await holderAndWaiters(1, 300);
    const unblock = block(holder);
    const second = await held.run(2);
    await unblock();
    run.fail(new Error('late'));
    await expect(first).rejects.toThrow('late');
    const retry = holder.call();
    await holder.catchUp();
    expect(held.runs()).toBe(2);
    second.open('newer');
    expect(await Promise.all([retry, ...waiting])).toEqual(['newer', 'newer']);
  });
});
