import { expect, onTestFinished, test, vi } from 'vitest';
import { redisCache } from '../../adapters/redis/index.js';
import { memoise } from '../../src/index.js';
import { closedAfterTest, emptyRedis } from '../support/backends.js';
import { controlledStore } from '../support/controlled-store.js';
import { errorLog } from '../support/errors.js';
import { startRedis } from '../support/redis-server.js';

function setUp(cache: Parameters<typeof memoise>[1]['cache']) {
  const log = errorLog();
  let runs = 0;
  const f = memoise(async (id: number) => (runs++, id), { cache, name: 'f', onError: log.onError });
  const burst = (count: number) => Promise.all(Array.from({ length: count }, (_, id) => f(id)));
  return { burst, runs: () => runs, ...log };
}

function fakeTimers() {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
}

test('a burst that keeps a healthy store busy for many timeouts is stored whole', async () => {
  fakeTimers();
  const store = controlledStore();
  let queue: Promise<unknown> = Promise.resolve();
  store.before = () => (queue = queue.then(() => new Promise((resolve) => setTimeout(resolve, 2))));
  const { burst, runs, codes } = setUp(store.keyv);
  for (let round = 0; round < 2; round++)
    await Promise.all([burst(700), vi.advanceTimersByTimeAsync(60_000)]);
  expect([runs(), codes()]).toEqual([700, []]);
});

test('a burst on a store that hangs is one timeout late, however long its queue', async () => {
  fakeTimers();
  const store = controlledStore();
  store.before = () => new Promise(() => undefined);
  const { burst, runs, codes } = setUp(store.keyv);
  const answers = burst(1000);
  await vi.advanceTimersByTimeAsync(1000);
  expect([runs(), codes()]).toEqual([1000, ['STORE_TIMEOUT']]);
  expect((await answers)[999]).toBe(999);
});

test('a frozen Redis is sent a bounded part of a burst, and the rest fails with it', async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const cache = closedAfterTest(redisCache(redis.url, { timeout: '2s' }));
  await cache.set('first', 0);
  await redis.freeze();
  const writes = await Promise.allSettled(Array.from({ length: 1000 }, (_, id) => cache.set(`${id}`, id)));
  await redis.thaw();
  expect(writes.filter(({ status }) => status === 'fulfilled')).toEqual([]);
  expect(writes[999]).toMatchObject({ reason: { code: 'STORE_TIMEOUT' } });
  expect(await cache.has('256')).toBe(false);
});

test('writes that wait for their turn keep their order, and close waits for them', async () => {
  const open = (url: string) => closedAfterTest(redisCache(url, { timeout: '15s' }));
  const { url } = await emptyRedis();
  const cache = open(url);
  const writes = Array.from({ length: 1000 }, (_, value) => cache.set('a', value));
  await cache.close();
  expect([await open(url).get('a'), new Set(await Promise.all(writes))]).toEqual([999, new Set([true])]);
});
