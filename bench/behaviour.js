// Usage: node bench/behaviour.js
// Tries the same things on each library that shares results through Redis, and prints what happened.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { createKeyv } from '@keyv/redis';
import { createCache as createDedupe } from 'async-cache-dedupe';
import { BentoCache, bentostore } from 'bentocache';
import { redisDriver } from 'bentocache/drivers/redis';
import { createCache } from 'cache-manager';
import { Redis } from 'ioredis';
import { redisCache } from '../dist/adapters/redis/index.js';
import { dropCache, memoise } from '../dist/src/index.js';
import { startRedis } from '../test/support/redis-server.js';

const TTL = 60_000;
const ioredis = (url) => new Redis(url).on('error', () => {});

/** Each makes one worker's `call` and `drop`, with the library's default settings. Those that take keys get JSON. */
const libraries = {
  'memoise-kit'(fn, url) {
    const call = memoise(fn, { cache: redisCache(url), name: 'f', version: 1, maxAge: TTL, onError() {} });
    return { call, drop: (argument) => dropCache(call, argument) };
  },
  'cache-manager'(fn, url) {
    const cache = createCache({ stores: [createKeyv(url)], ttl: TTL });
    return {
      call: (argument) => cache.wrap(JSON.stringify(argument), () => fn(argument)),
      drop: (argument) => cache.del(JSON.stringify(argument)),
    };
  },
  bentocache(fn, url) {
    const only = bentostore().useL2Layer(redisDriver({ connection: ioredis(url) }));
    const cache = new BentoCache({ default: 'only', stores: { only }, ttl: TTL });
    return {
      call: (argument) => cache.getOrSet({ key: JSON.stringify(argument), factory: () => fn(argument) }),
      drop: (argument) => cache.delete({ key: JSON.stringify(argument) }),
    };
  },
  'async-cache-dedupe'(fn, url) {
    const storage = { type: 'redis', options: { client: ioredis(url) } };
    const cache = createDedupe({ ttl: TTL / 1000, storage }).define('f', fn);
    return { call: (argument) => cache.f(argument), drop: (argument) => cache.clear('f', argument) };
  },
};

const trials = {
  async 'A hit has the Dates and Maps that the miss had'(open) {
    const value = () => ({ at: new Date(0), counts: new Map([['a', 1]]) });
    await open(async () => value()).call(1);
    await sleep(100);
    return isDeepStrictEqual(await open(async () => 'it missed').call(1), value());
  },

  async 'Runs, when four workers miss one key at once'(open) {
    let runs = 0;
    const workers = Array.from({ length: 4 }, () => open(() => sleep(300, ++runs)));
    await Promise.all(workers.map(({ call }) => call(1)));
    return runs;
  },

  async 'A key that is dropped in mid-run stays dropped'(open) {
    let truth = 'old';
    const [slow, other] = [open(() => sleep(300, truth)), open(async () => truth)];
    const running = slow.call(1);
    await sleep(150);
    truth = 'new';
    await other.drop(1);
    await running;
    await sleep(100);
    return (await other.call(1)) === 'new';
  },

  async 'Calls are answered within 5 s while Redis is frozen'(open, redis) {
    const { call } = open(async (id) => id);
    await call(1);
    redis.freeze();
    return (await Promise.race([call(2).catch(() => undefined), sleep(5000)])) === 2;
  },
};

const table = {};
const servers = [];
for (const [trial, attempt] of Object.entries(trials)) {
  table[trial] = {};
  for (const [library, make] of Object.entries(libraries)) {
    const redis = await startRedis();
    servers.push(redis);
    table[trial][library] = await attempt((fn) => make(fn, redis.url), redis);
  }
}
console.table(table);
await Promise.all(servers.map((redis) => redis.kill()));
// The peers' connections would hold the process open.
process.exit();
