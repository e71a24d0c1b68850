import { expect, test, vi } from 'vitest';
import { redisCache } from '../../adapters/redis/index.js';
import { backendOf } from '../../adapters/contract/cache.js';
import { dropCache, layeredCache, memoise, memoryCache } from '../../src/index.js';
import { startRedis } from '../support/redis-server.js';

async function collect() {
  for (let round = 0; round < 3; round++) await new Promise((resolve) => setTimeout(resolve, 10, gc!()));
}

test('a layer made for one request is freed, and one that outlives its requests follows changes', async (context) => {
  const server = await startRedis();
  const [shared, elsewhere] = [redisCache(server.url), redisCache(server.url)];
  context.onTestFinished(async () => {
    await Promise.all([shared.close(), elsewhere.close()]);
    await server.stop();
  });
  let name = 'old';
  const on = (cache: any) => memoise(async () => name, { cache, name: 'f' });

  const lasting = memoryCache();
  const request = async () => {
    const own = memoryCache();
    await on(layeredCache(own, shared))();
    await on(layeredCache(lasting, shared))();
    return new WeakRef(backendOf(own)!);
  };
  const layers = [await request(), await request()];
  await collect();
  expect(layers.map((layer) => layer.deref())).toEqual([undefined, undefined]);

  expect(lasting.size()).toBe(1);
  name = 'new';
  await dropCache(on(elsewhere));
  await vi.waitFor(() => expect(lasting.size()).toBe(0));
  expect(await on(layeredCache(lasting, shared))()).toBe('new');
});
