import { expect, it, onTestFinished } from 'vitest';
import type { Cache } from '../../adapters/contract/cache.js';
import { diskCache } from '../../adapters/disk/index.js';
import { redisCache } from '../../adapters/redis/index.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { emptyRedis } from '../support/backends.js';
import { copyOf, storedJson } from '../support/stored-formats.js';

const limits = { maxEntries: 2, maxAge: Infinity };
const timeout = '15s';

async function restoredRedis(): Promise<string> {
  const redis = await emptyRedis();
  const keys = storedJson<Record<string, string | string[]>>('redis-keys.json');
  for (const [key, value] of Object.entries(keys)) {
    if (typeof value === 'string') await redis.command('SET', key, value);
    else await redis.command('ZADD', key, ...value.flatMap((member) => [0, member]));
  }
  return redis.url;
}

it.each<[string, () => Cache | Promise<Cache>]>([
  ['plain files', () => diskCache({ dir: copyOf('disk-plain'), pruneRate: 1, ...limits })],
  ['compressed files', () => diskCache({ dir: copyOf('disk-compressed'), pruneRate: 1, ...limits })],
  ['a SQLite file', () => sqliteCache(copyOf('cache.sqlite'), { timeout, ...limits })],
  ['Redis keys', async () => redisCache(await restoredRedis(), { timeout, ...limits })],
])('%s in the first format can be listed, read and evicted', async (_, open) => {
  const cache = await open();
  onTestFinished(() => cache.close());

  expect((await cache.keys()).sort()).toEqual(['café\n~1', 'plain']);
  expect(await cache.get('café\n~1')).toEqual({ when: new Date(0), sizes: new Map([['a', 1n]]) });
  expect(await cache.get('plain')).toBe('text');
  await cache.set('new', 1);
  expect((await cache.keys()).sort()).toEqual(['new', 'plain']);
});
