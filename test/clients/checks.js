import { randomUUID } from 'node:crypto';
import { forget, layeredCache, memoise, memoryCache } from 'memoise-kit';
import { redisCache } from 'memoise-kit/redis';
import { expect, onTestFinished } from 'vitest';
import { startRedis } from '../support/redis-server.js';
import { eventually } from '../support/workers.js';

export async function ownServer() {
  const redis = await startRedis();
  onTestFinished(() => redis.kill());
  return redis;
}

export function clientOf(kind, options) {
  const client = kind.make(options);
  onTestFinished(() => kind.close(client));
  return client;
}

export function open(target, options) {
  const cache = redisCache(target, { timeout: '5s', ...options });
  onTestFinished(() => cache.close());
  return cache;
}

export function counter(cache) {
  let runs = 0;
  return memoise(async () => ++runs, { cache, name: randomUUID(), onError() {} });
}

export const untilCaching = (next) => eventually(async () => expect(await next()).toBe(await next()));

export async function expectToCache(target) {
  const cache = open(target, { namespace: randomUUID(), maxEntries: 1000 });
  const keys = Array.from({ length: 40 }, (_, key) => `é${key}`);
  await Promise.all(keys.map((key) => cache.set(key, key)));
  expect(await Promise.all(keys.map((key) => cache.get(key)))).toEqual(keys);
  expect((await cache.keys()).sort()).toEqual(keys.toSorted());
  const next = counter(cache);
  expect([await next(), await next()]).toEqual([1, 1]);
  await forget(next);
  expect(await next()).toBe(2);
  await cache.clear();
  expect(await cache.size()).toBe(0);
}

/** Nothing reads through the layer after the removal, so only a notice can empty its memory. */
export async function expectLayerToFollow(target) {
  const namespace = randomUUID();
  const [shared, other] = [open(target, { namespace }), open(target, { namespace })];
  const memory = memoryCache();
  const layered = layeredCache(memory, shared);
  await eventually(async () => {
    await layered.set('key', 'old');
    expect(await layered.get('key')).toBe('old');
    expect(memory.has('key')).toBe(true);
  });
  await other.delete('key');
  await eventually(() => expect(memory.has('key')).toBe(false));
}
