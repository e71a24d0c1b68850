// Each puts a memory layer and Redis in front of `load`, in that library's best set-up, and gives
// `get(id)` and `invalidate(team)`.
import { idsOf, MAX_AGE, MEMORY_ENTRIES, REDIS_BYTES, teamOf } from './work.js';

/** The peers cannot bound what they keep in Redis, so the server does it for them. */
const EVICTING = ['--maxmemory', String(REDIS_BYTES), '--maxmemory-policy', 'allkeys-lru'];

export const caches = {
  'memoise-kit': {
    redisArgs: [],
    async open(load, url) {
      const { invalidateTags, layeredCache, memoise, memoryCache } = await import('../../dist/src/index.js');
      const { redisCache } = await import('../../dist/adapters/redis/index.js');
      const cache = layeredCache(
        memoryCache({ maxEntries: MEMORY_ENTRIES }),
        // With the default of 10 s, those who wait for a run of the killed worker outlast the clients' patience.
        redisCache(url, { maxSize: REDIS_BYTES, leaseTime: '1s' }),
      );
      const tags = (_, id) => `team:${teamOf(id)}`;
      return {
        get: memoise(load, { cache, name: 'item', maxAge: MAX_AGE, tags, onError() {} }),
        invalidate: (team) => invalidateTags(cache, `team:${team}`),
      };
    },
  },

  bentocache: {
    redisArgs: EVICTING,
    async open(load, url) {
      const { BentoCache, bentostore } = await import('bentocache');
      const { memoryDriver } = await import('bentocache/drivers/memory');
      const { redisBusDriver, redisDriver } = await import('bentocache/drivers/redis');
      const { Redis } = await import('ioredis');
      const { hostname: host, port } = new URL(url);
      // Without a limit on retries, calls would wait for Redis to return.
      const settings = { host, port: Number(port), retryStrategy: () => 100 };
      const connection = new Redis({ ...settings, enableAutoPipelining: true, maxRetriesPerRequest: 0 });
      connection.on('error', () => {});
      // With `serialize: false`, which is quicker, a worker crashes at the first invalidation that it hears of.
      const store = bentostore()
        .useL1Layer(memoryDriver({ maxItems: MEMORY_ENTRIES }))
        .useL2Layer(redisDriver({ connection }))
        .useBus(redisBusDriver({ connection: settings, retryQueue: { enabled: true } }));
      const cache = new BentoCache({ default: 'only', stores: { only: store }, ttl: MAX_AGE }).use('only');
      return {
        get: (id) =>
          cache.getOrSet({ key: `item:${id}`, tags: [`team:${teamOf(id)}`], factory: () => load(id) }),
        invalidate: (team) => cache.deleteByTag({ tags: [`team:${team}`], suppressL2Errors: false }),
      };
    },
  },

  // It has no tags and no way to tell other workers. So a team's keys are deleted by name, and a copy in
  // memory lasts a second.
  'cache-manager': {
    redisArgs: EVICTING,
    async open(load, url) {
      const { createCache } = await import('cache-manager');
      const { default: KeyvRedis } = await import('@keyv/redis');
      const { Keyv } = await import('keyv');
      const { LRUCache } = await import('lru-cache');
      const copies = new LRUCache({ max: MEMORY_ENTRIES, ttl: 1000 });
      const store = {
        get: (key) => copies.get(key),
        set: (key, value) => copies.set(key, value),
        delete: (key) => copies.delete(key),
        clear: () => copies.clear(),
      };
      const memory = new Keyv({ store, useKeyPrefix: false });
      memory.serialize = memory.deserialize = undefined;
      const options = { url, disableOfflineQueue: true, socket: { reconnectStrategy: 100 } };
      const adapter = new KeyvRedis(options, { throwOnErrors: true });
      const redis = new Keyv({ store: adapter, useKeyPrefix: false, throwOnErrors: true });
      redis.on('error', () => {});
      await adapter.getClient();
      const cache = createCache({ stores: [memory, redis], ttl: MAX_AGE });
      return {
        get: (id) => cache.wrap(`item:${id}`, () => load(id)),
        invalidate: (team) => cache.mdel(idsOf(team).map((id) => `item:${id}`)),
      };
    },
  },
};
