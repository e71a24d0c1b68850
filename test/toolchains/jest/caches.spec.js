const { join } = require('node:path');
const { forget, forgetAll, keyvCache, memoise, memoryCache } = require('memoise-kit');
const { diskCache } = require('memoise-kit/disk');
const { redisCache } = require('memoise-kit/redis');
const { sqliteCache } = require('memoise-kit/sqlite');

const { SCRATCH, REDIS_URL } = process.env;

test.each([
  ['memory', () => memoryCache()],
  ['a Map', () => keyvCache(new Map())],
  ['disk', () => diskCache({ dir: join(SCRATCH, 'disk') })],
  ['SQLite', () => sqliteCache(join(SCRATCH, 'cache.sqlite'), { timeout: '20s' })],
  ['Redis', () => redisCache(REDIS_URL, { timeout: '20s' })],
])(
  'a hit in %s equals the miss, until it is forgotten',
  async (_, open) => {
    const cache = open();
    const onError = jest.fn();
    let runs = 0;
    const load = memoise(async () => ({ run: ++runs, at: new Date(0), ids: new Set([1]) }), {
      cache,
      name: 'load',
      onError,
    });

    const miss = await load({ ids: [1] });
    expect(await load({ ids: [1] })).toStrictEqual(miss);
    await forget(load);
    expect((await load({ ids: [1] })).run).toBe(2);
    await forgetAll();
    expect((await load({ ids: [1] })).run).toBe(3);
    expect(onError).not.toHaveBeenCalled();
    await cache.destroy();
  },
  60_000,
);
