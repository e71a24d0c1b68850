import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { redisCache } from '../../adapters/redis/index.js';
import { layeredCache, memoise, memoryCache } from '../../src/index.js';
import { startRedis, type RedisServer } from '../support/redis-server.js';
import { asyncCounter, heldFunction } from '../support/runs.js';
import { startWorker } from '../support/workers.js';

/* Here this process is one of the workers, as its clock can be stopped or moved. */

afterEach(() => void vi.useRealTimers());

async function setUp() {
  const redis = await startRedis();
  const cache = redisCache(redis.url, { timeout: '20s' });
  onTestFinished(async () => {
    await cache.close();
    await redis.stop();
  });
  return { redis, cache };
}

async function untilSubscribers(redis: RedisServer, count: number): Promise<void> {
  while ((await redis.command('PUBSUB', 'CHANNELS', '*:notices')).length !== count) await sleep(20);
}

test.each([
  ['stores its result', 'held', 'held'],
  ['has a result that cannot be stored', 'unstorable', 'own'],
])('pub/sub alone wakes a waiter when the holder %s', async (_, result, expected) => {
  const { redis, cache } = await setUp();
  const held = heldFunction();
  const holder = await startWorker({ url: redis.url, options: { version: '1' } }, held.fn);
  void holder.call();
  const run = await held.run(1);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const waiting = memoise(async (_key: string) => 'own', { cache, name: 'f', version: '1' })('key');
  await untilSubscribers(redis, 1);
  await holder.catchUp();
  run.open(result);
  expect(await waiting).toBe(expected);
});

test('a copy is read again after a minute, so a key deleted behind the cache’s back goes', async () => {
  const { redis, cache } = await setUp();
  const f = memoise(asyncCounter(), { cache: layeredCache(memoryCache(), cache), name: 'f' });
  await f();
  await untilSubscribers(redis, 1);
  expect(await f()).toBe(1);
  await redis.command('FLUSHALL');
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
  expect(await f()).toBe(2);
});

test('the subscription closes after a minute without use, and what changed meanwhile is seen', async () => {
  const { redis, cache } = await setUp();
  vi.useFakeTimers({ toFake: ['performance'] });
  const layered = layeredCache(memoryCache(), cache);
  await layered.set('key', 'old');
  await untilSubscribers(redis, 1);
  vi.advanceTimersByTime(60_000);
  await untilSubscribers(redis, 0);
  await cache.set('key', 'new');
  expect(await layered.get('key')).toBe('new');
  await untilSubscribers(redis, 1);
});
