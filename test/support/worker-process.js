/*
 * A worker that does what its parent says: see workers.ts. Its memoised function asks the parent for
 * each result, so a test sees, counts and ends the runs of all its workers in one place.
 */
import { existsSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as kit from 'memoise-kit';

const runs = new Map();
let lastRun = 0;
let cache, store, f, errors;

async function compute(key) {
  const run = ++lastRun;
  const { value, error } = await new Promise((resolve) => {
    runs.set(run, resolve);
    process.send({ run, key });
  });
  if (error !== undefined) throw new Error(error);
  return value === 'unstorable' ? { toJSON: () => value } : value;
}

async function openStore({ url, ownStore, cluster, sentinel, file, dir }, options) {
  if (dir) return (await import('memoise-kit/disk')).diskCache({ dir });
  if (file) return (await import('memoise-kit/sqlite')).sqliteCache(file, options);
  const { redisCache } = await import('memoise-kit/redis');
  if (url) return redisCache(url, options);
  const { default: KeyvRedis, createCluster, createSentinel } = await import('@keyv/redis');
  if (cluster) store = new KeyvRedis(createCluster({ rootNodes: [{ url: cluster }] }));
  else if (sentinel) store = new KeyvRedis(createSentinel({ name: 'main', sentinelRootNodes: [sentinel] }));
  else store = new KeyvRedis(ownStore);
  return redisCache(store, options);
}

const commands = {
  async open({ memory, cacheOptions, options, tagsFromResult, ...place }) {
    const shared = await openStore(place, cacheOptions);
    const heard = (errors = []);
    cache = memory ? kit.layeredCache(kit.memoryCache(), shared) : shared;
    f = kit.memoise(compute, {
      cache,
      name: 'f',
      tags: tagsFromResult ? (_, key) => ['all', `of:${key}`] : ['all'],
      onError: (error) => heard.push({ code: error.code, message: error.message }),
      ...options,
    });
  },
  async close() {
    await cache.close();
    await commands.closeOwnStore();
  },
  async closeOwnStore() {
    if (store?.client.isOpen) await store.client.destroy();
    store = undefined;
  },
  call: (key) => f(key),
  callAll: (keys) => Promise.all(keys.map((key) => f(key))),
  /** A store cannot answer before the event loop turns, so `atOnce` shows that none was waited for. */
  async observe(key) {
    const decided = () => kit.stats(f).hits + kit.stats(f).misses;
    const before = decided();
    const call = f(key);
    for (let tick = 0; tick < 200; tick++) await undefined;
    return { atOnce: decided() > before, value: await call };
  },
  /** Lets earlier calls make their trips to the store: to read, to ask for the lease, and to read again. */
  async catchUp() {
    for (let trip = 0; trip < 4; trip++) await nextTurn(await kit.hasCache(f, 'never called'));
  },
  has: (key) => kit.hasCache(f, key),
  drop: (key) => kit.dropCache(f, key),
  prime: (key, value) => kit.primeCache(f, [key], value),
  forget: () => kit.forget(f),
  invalidate: (tag) => kit.invalidateTags(cache, tag),
  expire: (key) => kit.expireCache(f, key),
  expireTags: (tag) => kit.expireTags(cache, tag),
  peek: (key) => kit.peekCache(f, key),
  clear: () => cache.clear(),
  cacheStats: () => cache.stats(),
  errors: () => errors,
  blockUntilExists(path) {
    while (!existsSync(path)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  },
};

process.on('message', async ({ run, id, command, args, ...outcome }) => {
  if (run) {
    runs.get(run)(outcome);
    return runs.delete(run);
  }
  try {
    process.send({ id, value: await commands[command](...args) });
  } catch ({ code, message }) {
    process.send({ id, error: { code, message } });
  }
});
