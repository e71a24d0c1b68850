import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import KeyvRedis, { createSentinel } from '@keyv/redis';
import { expect, onTestFinished, test } from 'vitest';
import { redisCache } from '../../adapters/redis/index.js';
import { startSentinel } from '../support/redis-topologies.js';
import { eventually, startWorker, untilCaching, untilInMemory, type Worker } from '../support/workers.js';

/** Calls in small batches until stopped, and gives the answers that were wrong and the calls that failed. */
function keepCalling(worker: Worker): () => Promise<{ batches: number; faults: unknown[] }> {
  let calling = true;
  onTestFinished(() => void (calling = false));
  const done = (async () => {
    const faults: unknown[] = [];
    let batches = 0;
    for (; calling; batches++) {
      const keys = ['hot', `warm ${batches % 10}`, `cold ${batches}`];
      const answers = await worker.callAll(keys).catch((error: unknown) => [error]);
      faults.push(...answers.filter((answer, index) => answer !== `of ${keys[index]}`));
      await sleep(20);
    }
    return { batches, faults };
  })();
  return () => ((calling = false), done);
}

test('through a Sentinel failover no call fails or is wrong, and workers then share the new master', async () => {
  const { master, replica, address } = await startSentinel();
  const setup = { sentinel: address, cacheOptions: { leaseTime: 1000, timeout: 1000 } };
  const origin = (key: string) => `of ${key}`;
  const workers = await Promise.all([
    startWorker(setup, origin),
    startWorker({ ...setup, memory: true }, origin),
  ]);
  const [plain, layered] = workers;
  for (const worker of workers) await untilCaching(worker, 'before');
  await plain.prime('replicated');
  await untilInMemory(layered, 'replicated');
  const replicated = Number(
    /master_repl_offset:(\d+)/.exec(await master.command('INFO', 'replication'))?.[1],
  );
  await eventually(async () => expect((await replica.command('ROLE'))[4]).toBeGreaterThanOrEqual(replicated));

  const loads = workers.map(keepCalling);
  await eventually(async () => expect(await plain.has('cold 5')).toBe(true));
  await master.kill();
  await eventually(async () => expect((await replica.command('ROLE'))[0]).toBe('master'));
  for (const worker of workers) await untilCaching(worker);
  for (const { batches, faults } of await Promise.all(loads.map((stop) => stop()))) {
    expect(faults).toEqual([]);
    expect(batches).toBeGreaterThan(5);
  }

  await untilInMemory(layered, 'replicated');
  await plain.forget();
  await untilInMemory(layered, 'of key');
  for (const worker of workers)
    expect((await worker.codes()).join()).toMatch(/^(STORE_(FAILED|TIMEOUT),?)*$/);
  expect(await Promise.all(workers.map((worker) => worker.leave()))).toEqual([0, 0]);
}, 90_000);

function cacheThrough(address: { host: string; port: number }, options?: object) {
  const store = new KeyvRedis(createSentinel({ name: 'main', sentinelRootNodes: [address], ...options }));
  onTestFinished(() => store.client.destroy());
  return redisCache(store, { timeout: '20s' });
}

test('through Sentinel, a read never overtakes the writes that were issued before it', async () => {
  const cache = cacheThrough((await startSentinel()).address);
  await cache.set('key', -1);
  let writing = true;
  const writes = Promise.all(Array.from({ length: 200 }, (_, index) => cache.set('key', index))).finally(
    () => (writing = false),
  );
  const reads: Promise<unknown>[] = [];
  for (; writing; await nextTurn()) reads.push(cache.get('key'));
  await writes;
  expect(new Set(await Promise.all(reads))).toEqual(new Set([199]));
});

test('a Sentinel client that gave up on its first connection is connected again', async () => {
  const { master, sentinel, address } = await startSentinel();
  const cache = cacheThrough(address, { maxCommandRediscovers: 0 });
  await sentinel.command('SENTINEL', 'REMOVE', 'main');
  await expect(cache.set('key', 1)).rejects.toMatchObject({ code: 'STORE_FAILED' });
  await sentinel.command('SENTINEL', 'MONITOR', 'main', address.host, master.port, 1);
  await eventually(() => cache.set('key', 2));
  expect(await cache.get('key')).toBe(2);
});

test('reads go to the master, even where the client would use replicas', async () => {
  const { replica, address } = await startSentinel();
  const cache = cacheThrough(address, { replicaPoolSize: 1 });
  await cache.set('key', 1);
  expect([await cache.get('key'), await cache.has('key')]).toEqual([1, true]);
  expect(await replica.command('INFO', 'commandstats')).not.toMatch(/cmdstat_(m?get|eval)/);
});
