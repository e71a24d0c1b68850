import { withJsonKeys } from '../json-keys.js';

/** Gathering a tick's commands into one write helps many callers, and only delays a lone one. */
async function ioredisAt(url, callers) {
  const { Redis } = await import('ioredis');
  return new Redis(url, { enableAutoPipelining: callers > 1 });
}

async function keyvAt(url) {
  const { createKeyv } = await import('@keyv/redis');
  return createKeyv(url);
}

/** The two peers, with the ten minutes that our entries get. */
export const limitedEntrants = {
  async 'memoise-kit'(fn, url) {
    const { memoise } = await import('../../dist/src/index.js');
    const { redisCache } = await import('../../dist/adapters/redis/index.js');
    return memoise(fn, { cache: redisCache(url, { maxSize: '1GB' }), name: 'report', maxAge: '10m' });
  },
  async 'async-cache-dedupe'(fn, url, callers) {
    const { createCache } = await import('async-cache-dedupe');
    const storage = { type: 'redis', options: { client: await ioredisAt(url, callers) } };
    const cache = createCache({ ttl: 600, storage }).define('call', { serialize: JSON.stringify }, fn);
    return (argument) => cache.call(argument);
  },
  async 'cache-manager'(fn, url) {
    const { createCache } = await import('cache-manager');
    return withJsonKeys(fn, 'object', createCache({ stores: [await keyvAt(url)], ttl: 600_000 }).wrap);
  },
};

export const bareGet = 'bare GET, JSON.parse';

/** Each memoises `fn`, which takes one object, in the Redis at `url` with no memory tier. */
export const redisEntrants = {
  async 'memoise-kit'(fn, url) {
    const { memoise } = await import('../../dist/src/index.js');
    const { redisCache } = await import('../../dist/adapters/redis/index.js');
    return memoise(fn, { cache: redisCache(url), name: 'report' });
  },
  async 'async-cache-dedupe'(fn, url, callers) {
    const { wrapIn } = await import('../libraries/async-cache-dedupe.js');
    return wrapIn({ type: 'redis', options: { client: await ioredisAt(url, callers) } }, fn, 'object');
  },
  async 'cache-manager'(fn, url) {
    const { createCache } = await import('cache-manager');
    return withJsonKeys(fn, 'object', createCache({ stores: [await keyvAt(url)] }).wrap);
  },
  // Its `wrap` hashes the arguments even when it is given a key, so `getOrSet` is the quicker way in.
  async cacheable(fn, url) {
    const { Cacheable } = await import('cacheable');
    const cache = new Cacheable({ primary: await keyvAt(url) });
    return withJsonKeys(fn, 'object', (key, compute) => cache.getOrSet(key, compute));
  },
  async bentocache(fn, url, callers) {
    const { bentostore } = await import('bentocache');
    const { redisDriver } = await import('bentocache/drivers/redis');
    const { wrapIn } = await import('../libraries/bentocache.js');
    const connection = await ioredisAt(url, callers);
    return wrapIn(bentostore().useL2Layer(redisDriver({ connection })), fn, 'object');
  },
  // Not a memoiser: it shows what the driver that we use costs, with a key that takes no work to make.
  async [bareGet](fn, url) {
    const { createClient } = await import('@keyv/redis');
    const client = await createClient({ url }).connect();
    return async (query) => {
      const text = await client.get(query.customer);
      if (text !== null) return JSON.parse(text);
      const value = await fn(query);
      await client.set(query.customer, JSON.stringify(value));
      return value;
    };
  },
};
