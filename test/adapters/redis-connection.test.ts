import { inspect } from 'node:util';
import KeyvRedis from '@keyv/redis';
import Keyv from 'keyv';
import { describe, expect, it, onTestFinished } from 'vitest';
import { redisCache, type RedisCacheOptions } from '../../adapters/redis/index.js';
import { memoise } from '../../src/index.js';
import { emptyRedis } from '../support/backends.js';
import { errorLog, rejectionOf, thrownBy } from '../support/errors.js';
import { startRedis } from '../support/redis-server.js';
import { asyncCounter } from '../support/runs.js';

const PATIENTLY = { timeout: 15_000 };

function open(target: string | KeyvRedis<unknown>, options?: RedisCacheOptions) {
  const cache = redisCache(target, { ...PATIENTLY, ...options });
  onTestFinished(() => cache.close());
  return cache;
}

function storeAt(url: string, disableOfflineQueue = false): KeyvRedis<unknown> {
  const store = new KeyvRedis({ url, disableOfflineQueue });
  onTestFinished(() => store.disconnect(true));
  return store;
}

async function ownServer(...args: string[]) {
  const redis = await startRedis({ args });
  onTestFinished(() => redis.stop());
  return redis;
}

describe.each<[string, (url: string) => string | KeyvRedis<unknown>]>([
  ['a URL', (url) => url],
  ['the user’s store', (url) => storeAt(url)],
  ['a store without an offline queue', (url) => storeAt(url, true)],
])('given %s', (_, target) => {
  it('stores all of 50 writes issued while the connection opens', async () => {
    const cache = open(target((await emptyRedis()).url));
    await Promise.all(Array.from({ length: 50 }, (_, key) => cache.set(`${key}`, key)));
    expect(await cache.size()).toBe(50);
  });

  it('computes while Redis is down at the start, reports it, and caches once it is up', async () => {
    const redis = await ownServer();
    await redis.kill();
    const { errors, onError } = errorLog();
    const cache = open(target(redis.url), { timeout: 300 });
    const next = memoise(asyncCounter(), { cache, name: 'next', onError });
    expect(await next()).toBe(1);
    expect(errors[0]?.message).toContain('ECONNREFUSED');

    await redis.restart();
    await expect.poll(async () => (await next()) === (await next()), PATIENTLY).toBe(true);
  });

  it('gives up on a frozen server by its deadline, and can still be closed', async () => {
    const redis = await ownServer();
    const cache = open(target(redis.url), { timeout: 300 });
    await expect.poll(() => cache.set('a', 1), PATIENTLY).toBe(true);
    redis.freeze();

    expect((await rejectionOf(cache.get('a'))).code).toBe('STORE_TIMEOUT');
    const write = rejectionOf(cache.set('a', 2));
    await cache.close();
    expect((await write).code).toBe('STORE_TIMEOUT');
  });

  it('rejects a write that Redis refuses, and can still clear', async () => {
    const redis = await ownServer();
    const cache = open(target(redis.url));
    await cache.set('a', 1);
    await redis.command('CONFIG', 'SET', 'maxmemory', 1);

    expect((await rejectionOf(cache.set('b', 2))).message).toContain('OOM');
    await cache.clear();
    expect(await redis.command('DBSIZE')).toBe(0);
  });
});

it('leaves the user’s connection open and their keys alone', async () => {
  const store = storeAt((await emptyRedis()).url);
  const keyv = new Keyv({ store });
  await keyv.set('a', 'theirs');
  const cache = open(store);
  await cache.set('a', 'ours');
  await cache.destroy();

  expect(store.client.isOpen).toBe(true);
  expect(await keyv.get('a')).toBe('theirs');
});

it('adds no listeners to the user’s client as it reconnects', async () => {
  const store = storeAt((await emptyRedis()).url);
  const cache = open(store);
  const listeners: number[] = [];
  for (let round = 0; round < 3; round++) {
    await cache.set('a', round);
    listeners.push(store.client.listenerCount('error'));
    await store.disconnect();
  }
  expect(new Set(listeners).size).toBe(1);
});

it('closes its own connection, after the writes already issued', async () => {
  const redis = await ownServer();
  const cache = open(redis.url);
  const write = cache.set('a', 1);
  await cache.close();
  expect(await write).toBe(true);
  await expect.poll(() => redis.command('INFO', 'clients'), PATIENTLY).toContain('connected_clients:1\r');
});

it('carries on when Redis has forgotten its script', async () => {
  const redis = await emptyRedis();
  const cache = open(redis.url);
  await cache.set('a', 1);
  await redis.command('SCRIPT', 'FLUSH');
  await cache.set('a', 2);
  expect(await cache.get('a')).toBe(2);
});

describe('a password', () => {
  it('is used, but shows in no error when it is wrong or Redis is down', async () => {
    const redis = await ownServer('--requirepass', 'right/sesame');
    const urlWith = (password: string) => redis.url.replace('//', `//:${password}@`);
    expect(await open(urlWith('right%2Fsesame')).set('a', 1)).toBe(true);

    const refused = await rejectionOf(open(urlWith('wrong-sesame')).get('a'));
    expect(refused.message).toContain('WRONGPASS');
    await redis.kill();
    const down = await rejectionOf(open(urlWith('right%2Fsesame')).get('a'));
    expect(inspect([refused, down], { depth: null })).not.toContain('sesame');
  });

  it.each(['redis://:sesame@127.0.0.1:port', 'http://:sesame@127.0.0.1', 'me:sesame@127.0.0.1'])(
    'does not show when %s is refused',
    (url) => {
      const error = thrownBy(() => redisCache(url));
      expect(error.code).toBe('INVALID_ARGUMENT');
      expect(inspect(error, { depth: null })).not.toContain('sesame');
    },
  );
});
