import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { redisCache } from '../../adapters/redis/index.js';
import {
  dropCache,
  forget,
  hasCache,
  invalidateTags,
  layeredCache,
  memoise,
  memoryCache,
} from '../../src/index.js';
import { closedAfterTest } from '../support/backends.js';
import { errorLog, rejectionOf } from '../support/errors.js';
import { startRedis } from '../support/redis-server.js';
import { asyncCounter } from '../support/runs.js';

const page = readFileSync(join(import.meta.dirname, '../../docs/production.md'), 'utf8');
const documentedAcl = /ACL SETUSER[^`]*/.exec(page)?.[0].trim().split(/\s+/) ?? [];

async function setUp(...changes: string[]) {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  await redis.command(...documentedAcl, ...changes);
  const url = redis.url.replace('//', '//app:password@');
  const open = () => closedAfterTest(redisCache(url, { maxEntries: 3, timeout: '15s' }));
  return { redis, open, ...errorLog() };
}

test('the documented permissions are enough', async () => {
  const { redis, open, codes, onError } = await setUp();
  const cache = open();
  const options = { name: 'next', tags: ['a'], onError };
  const next = memoise(asyncCounter(), {
    cache: layeredCache(memoryCache(), open()),
    version: 1,
    ...options,
  });
  for (const key of [1, 2, 3, 4, 5]) await next(key);
  await cache.set('key', 1);
  await Promise.all([cache.get('key'), cache.keys(), cache.prune()]);
  await invalidateTags(cache, 'a');
  await expect.poll(() => next(5)).toBe(6);
  await dropCache(next, 5);
  await forget(next);
  await cache.clear();
  const denied = JSON.stringify(await redis.command('ACL', 'LOG'));
  expect([codes(), denied.includes('"lua"')]).toEqual([[], false]);
});

test.each(['resetchannels', '-publish'])(
  'with %s, changes are made and the refusal is told',
  async (rule) => {
    const { open, codes, onError } = await setUp(rule);
    const next = memoise(asyncCounter(), { cache: open(), name: 'next', onError });
    expect([await next(), await next(), codes()]).toEqual([1, 1, ['PUBLISH_REFUSED']]);
    expect((await rejectionOf(dropCache(next))).code).toBe('PUBLISH_REFUSED');
    expect([await next(), await next()]).toEqual([2, 2]);
  },
);

test('a value that Redis refuses is no outage', async () => {
  const { redis, open, codes, onError } = await setUp();
  await redis.command('CONFIG', 'SET', 'proto-max-bulk-len', '1mb');
  const text = memoise(async (length: number) => 'x'.repeat(length), {
    cache: open(),
    name: 'text',
    onError,
  });
  await text(1);
  await text(2e6);
  expect([await hasCache(text, 1), codes()]).toEqual([true, ['VALUE_TOO_LARGE']]);
});

test('forget holds though its clean-up fails', async () => {
  const { redis, open, codes, onError } = await setUp();
  const next = memoise(asyncCounter(), { cache: open(), name: 'next', onError });
  await next();
  await redis.command('ACL', 'SETUSER', 'app', '-zscan');
  expect([await forget(next), await hasCache(next), codes()]).toEqual([true, false, []]);
});
