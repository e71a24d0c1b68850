import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import KeyvRedis, { createCluster } from '@keyv/redis';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { redisCache } from '../../adapters/redis/index.js';
import { randomLoad } from '../support/random-load.js';
import type { RedisServer } from '../support/redis-server.js';
import { addReplica, startCluster } from '../support/redis-topologies.js';
import { asyncCounter, heldFunction } from '../support/runs.js';
import { startWorker, startWorkers, untilCaching, untilInMemory, type Worker } from '../support/workers.js';

let masters: RedisServer[];
let cluster: string;

beforeAll(async () => {
  masters = await startCluster();
  cluster = masters[0]!.url;
});
beforeEach(async () => void (await Promise.all(masters.map((master) => master.command('FLUSHALL')))));
afterAll(() => Promise.all(masters.map((master) => master.kill())));

const keys = Array.from({ length: 200 }, (_, index) => `key ${index}`);
const echo = (key: string) => key;
const totals = (worker: Worker) => worker.ask<{ entries: number; bytes: number }>('cacheStats');
const keysByMaster = (pattern: string) =>
  Promise.all(masters.map(async (master) => ((await master.command('KEYS', pattern)) as string[]).length));

describe('on a Cluster of three masters', () => {
  test('one function’s entries spread over all of them, and forget leaves no key on any', async () => {
    const [writer, forgetter] = await startWorkers(2, { cluster }, echo);
    expect(await writer.callAll(keys)).toEqual(keys);
    expect(Math.min(...(await keysByMaster('*}:e:*')))).toBeGreaterThan(keys.length / 6);
    expect((await totals(forgetter)).entries).toBe(keys.length);
    await forgetter.forget();
    expect([await keysByMaster('*'), await writer.codes()]).toEqual([[0, 0, 0], []]);
  });

  test.each([
    ['maxEntries', 'entries', 40],
    ['maxSize', 'bytes', 10_000],
  ] as const)('the total stays within %s', async (option, total, limit) => {
    const [first, second] = await startWorkers(2, { cluster, cacheOptions: { [option]: limit } }, echo);
    await Promise.all([first.callAll(keys.slice(0, 100)), second.callAll(keys.slice(100))]);
    const found = await totals(first);
    expect(found[total]).toBeLessThanOrEqual(limit);
    expect(found[total]).toBeGreaterThan(limit / 2);
    expect((await keysByMaster('*}:e:*')).reduce((sum, count) => sum + count)).toBe(found.entries);
  });

  test('a value larger than a sixteenth of maxSize is returned, reported and not stored', async () => {
    const large = 'x'.repeat(1100);
    const worker = await startWorker({ cluster, cacheOptions: { maxSize: 16_000 } }, () => large);
    expect([await worker.call(), await worker.has(), await worker.codes()]).toEqual([
      large,
      false,
      ['VALUE_TOO_LARGE'],
    ]);
  });

  test('a tag drops its entries from every master, and no others', async () => {
    const [writer, forgetter] = await startWorkers(2, { cluster, tagsFromResult: true }, echo);
    await writer.callAll(keys);
    await forgetter.invalidate('of:key 7');
    expect([await writer.has('key 7'), (await totals(writer)).entries]).toEqual([false, keys.length - 1]);
    await forgetter.invalidate('all');
    expect(await keysByMaster('*')).toEqual([0, 0, 0]);
  });

  test('workers share one run', async () => {
    const held = heldFunction();
    const workers = await startWorkers(3, { cluster }, held.fn);
    const calls = workers.map((worker) => worker.callAll(Array(50).fill('key')));
    await Promise.all(workers.map((worker) => worker.catchUp()));
    (await held.run(1)).open('once');
    expect([(await Promise.all(calls)).flat(), held.runs()]).toEqual([Array(150).fill('once'), 1]);
  });

  test('a memory layer follows changes on every master', async () => {
    const [reader, changer] = await startWorkers(2, { cluster, memory: true }, () => 'computed');
    for (const key of keys.slice(0, 12)) {
      await untilInMemory(reader, 'computed', key);
      await changer.prime('primed', key);
      await untilInMemory(reader, 'primed', key);
    }
    expect(await keysByMaster('*}:e:*')).not.toContain(0);
    await changer.forget();
    for (const key of keys.slice(0, 12)) await untilInMemory(reader, 'computed', key);
    expect(await reader.leave()).toBe(0);
  });

  test('no call among random ones gets what was forgotten before it', async () => {
    const { wrong, checked } = await randomLoad({ cluster }, { seed: 3, steps: 80, delay: 0 });
    expect(wrong).toEqual([]);
    expect(checked).toBeGreaterThan(100);
  });

  test('while one master is frozen the whole cache counts as down, and afterwards it resumes', async () => {
    const worker = await startWorker({ cluster, cacheOptions: { timeout: 1000 } }, echo);
    await untilCaching(worker, 'before');
    const earlier = await worker.codes();
    masters[1]!.freeze();
    onTestFinished(masters[1]!.thaw);
    expect(await worker.callAll(keys)).toEqual(keys);
    for (const key of keys.slice(0, 12))
      expect(await worker.observe(key)).toEqual({ atOnce: true, value: key });
    expect(await worker.codes()).toEqual([...earlier, 'STORE_TIMEOUT']);
    await expect(worker.forget()).rejects.toMatchObject({ code: 'STORE_TIMEOUT' });
    masters[1]!.thaw();
    await untilCaching(worker);
    expect(await worker.has('before')).toBe(false);
  });

  test('caches can be used while their store is still being connected by another', async () => {
    const store = new KeyvRedis(createCluster({ rootNodes: [{ url: cluster }] }));
    onTestFinished(() => store.client.destroy());
    const caches = ['first', 'second'].map((namespace) => redisCache(store, { namespace, timeout: '20s' }));
    await Promise.all(caches.map((cache, index) => cache.set('key', index)));
    expect(await Promise.all(caches.map((cache) => cache.get('key')))).toEqual([0, 1]);
  });

  test('a plain URL gives answers, and an error that says how to connect', async () => {
    const worker = await startWorker({ url: cluster }, asyncCounter());
    expect([await worker.call(), await worker.call()]).toEqual([1, 2]);
    expect(await worker.errors()).toEqual([
      { code: 'STORE_FAILED', message: expect.stringContaining('createCluster') },
    ]);
  });

  test('memoise-kit cache stats --cluster counts the entries of all masters', async () => {
    await (await startWorker({ cluster }, echo)).callAll(keys);
    const command = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));
    const { stdout } = await promisify(execFile)(process.execPath, [
      command,
      'cache',
      'stats',
      cluster,
      '--cluster',
      '--json',
    ]);
    expect(JSON.parse(stdout)).toMatchObject({
      entries: keys.length,
      functions: [{ name: 'f', entries: keys.length }],
    });
  });
});

test('when a Cluster’s master dies and its replica takes over, caching resumes on the replica', async () => {
  const nodes = await startCluster();
  onTestFinished(async () => void (await Promise.all(nodes.map((node) => node.kill()))));
  const [survivor, doomed] = nodes as [RedisServer, RedisServer];
  const replica = await addReplica(nodes, doomed);
  const worker = await startWorker(
    { cluster: survivor.url, memory: true, cacheOptions: { timeout: 1000 } },
    echo,
  );
  await untilCaching(worker, 'before');
  await doomed.kill();
  expect(await worker.callAll(keys)).toEqual(keys);
  await replica.command('CLUSTER', 'FAILOVER', 'TAKEOVER');
  await untilCaching(worker);
  for (const key of keys.slice(0, 12)) await untilInMemory(worker, key, key);
  expect(await replica.command('KEYS', '*}:e:*')).not.toEqual([]);
  expect(await worker.leave()).toBe(0);
}, 60_000);
