import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { eventually } from '../support/workers.js';
import {
  clientOf,
  counter,
  expectLayerToFollow,
  expectToCache,
  open,
  ownServer,
  untilCaching,
} from './checks.js';
import { singleClients, stores } from './clients.js';

const inProcess = async (code) =>
  (
    await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', code], {
      cwd: import.meta.dirname,
      timeout: 30_000,
    })
  ).stdout;

const LAYERED = `
  import { layeredCache, memoryCache } from 'memoise-kit';
  import { redisCache } from 'memoise-kit/redis';
  async function use(target) {
    const memory = memoryCache();
    const cache = layeredCache(memory, redisCache(target, { timeout: '10s' }));
    await cache.set('key', 'stored');
    console.log(await cache.get('key'));
    await redisCache(target, { timeout: '10s' }).delete('key');
    while (memory.has('key')) await cache.set('other', 1), await new Promise(setImmediate);
  }`;

test('a URL works through @keyv/redis 6, and lets the process end', async () => {
  const { url } = await ownServer();
  await expectToCache(url);
  await expectLayerToFollow(url);
  expect(await inProcess(`${LAYERED}; await use('${url}');`)).toBe('stored\n');
});

describe.each(Object.entries({ ...singleClients, ...stores }))('%s', (name, kind) => {
  test('caches and tells memory layers, and is left open with the listeners that it had', async () => {
    const client = clientOf(kind, { port: (await ownServer()).port });
    await kind.connect(client);
    const emitter = client.client?.options ? client.client : client;
    const state = () => [
      emitter.eventNames().map((event) => emitter.listeners(event)),
      { ...emitter.options },
    ];
    const before = state();
    const cache = open(client);
    await cache.set('key', 1);
    await cache.close();
    expect(state()).toEqual(before);
    expect(kind.isOpen(client)).toBe(true);

    await expectToCache(client);
    await expectLayerToFollow(client);
  });

  test('recovers from giving up, before and after it first connects', async () => {
    const redis = await ownServer();
    const client = clientOf(kind, { port: redis.port, givesUp: true });
    const cache = open(client);
    const next = counter(cache);
    for (let round = 0; round < 2; round++) {
      await redis.kill();
      await eventually(() => expect(cache.get('key')).rejects.toThrow('ECONNREFUSED'));
      expect(await next()).not.toBe(await next());
      await redis.restart();
      await untilCaching(next);
      expect(kind.isOpen(client)).toBe(true);
    }
  });

  test('lets the process end once its owner closes it', async () => {
    const { port } = await ownServer();
    const printed = await inProcess(`${LAYERED}
      import { singleClients, stores } from './clients.js';
      const kind = { ...singleClients, ...stores }[${JSON.stringify(name)}];
      const client = kind.make({ port: ${port} });
      await use(client);
      await kind.close(client);
      await use(client).catch(() => {});`);
    expect(printed).toMatch(/^stored\n/);
  });
});

describe.each(Object.entries(singleClients))('%s, closed by its owner', (_, kind) => {
  const expectClosed = (cache) =>
    eventually(() => expect(cache.get('key')).rejects.toMatchObject({ code: 'CACHE_CLOSED' }));

  test.each([
    ['at once', kind.close],
    ['in good order', (client) => (client.options.legacyMode ? client.v4.quit() : client.quit())],
  ])('%s stays closed, until its owner connects it', async (_, close) => {
    const client = clientOf(kind, { port: (await ownServer()).port, givesUp: true });
    const cache = open(client);
    const next = counter(cache);
    await untilCaching(next);
    await close(client);
    await expectClosed(cache);
    expect(await next()).not.toBe(await next());
    expect(kind.isOpen(client)).toBe(false);
    await kind.connect(client);
    await untilCaching(next);
  });

  test('while it is reconnecting stays closed', async () => {
    const redis = await ownServer();
    const client = clientOf(kind, { port: redis.port });
    const cache = open(client);
    await cache.set('key', 1);
    const reconnecting = new Promise((resolve) => client.once('reconnecting', resolve));
    await redis.kill();
    await reconnecting;
    await kind.close(client);
    await expectClosed(cache);
  });
});

test.each(Object.entries(stores))('the client of a disconnected %s store stays closed', async (_, kind) => {
  const store = clientOf(kind, { port: (await ownServer()).port });
  const cache = open(store);
  await cache.set('key', 1);
  await store.disconnect();
  expect(await cache.get('key')).toBe(1);
  expect(store.client.isOpen).toBe(false);
});

test.each(['ioredis 5', 'ioredis 6 with RESP3'])(
  '%s recovers once its retries have run out',
  async (name) => {
    const redis = await ownServer();
    const retryStrategy = (attempt) => (attempt < 3 ? 1 : null);
    const client = clientOf(singleClients[name], { port: redis.port, retryStrategy });
    const cache = open(client);
    await cache.set('key', 1);
    await redis.kill();
    await eventually(() => expect(client.status).toBe('end'));
    await redis.restart();
    expect(await cache.set('key', 2)).toBe(true);
  },
);

test('the cache follows a store that replaces its client', async () => {
  const redis = await ownServer();
  const store = clientOf(stores['@keyv/redis 6'], { port: redis.port, givesUp: true });
  const [cache, first] = [open(store), store.client];
  await redis.kill();
  await expect(store.getClient()).rejects.toThrow();
  await redis.restart();
  await cache.set('key', 1);
  expect([first.isOpen, store.client.isOpen]).toEqual([false, true]);
});
