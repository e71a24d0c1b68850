import KeyvRedis from '@keyv/redis';
import KeyvSqlite from '@keyv/sqlite';
import Keyv from 'keyv';
import { describe, expectTypeOf, test } from 'vitest';
import { diskCache } from '../../adapters/disk/index.js';
import { redisCache } from '../../adapters/redis/index.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import {
  invalidateTags,
  keyvCache,
  layeredCache,
  memoise,
  memoryCache,
  type Cache,
  type CacheStats,
} from '../../src/index.js';

declare const url: string;
declare function label(id: number): string;

const memory = memoryCache();
const disk = diskCache();
const sqlite = sqliteCache('cache.sqlite');
const redis = redisCache(url);
const keyv = keyvCache(new Keyv());

describe('a cache', () => {
  test('is synchronous in memory and on disk, and nowhere else', () => {
    expectTypeOf([memory.sync, disk.sync] as const).toEqualTypeOf<readonly [true, true]>();
    expectTypeOf([sqlite, redis, keyv]).toEqualTypeOf<Cache<false>[]>();
  });

  test('is synchronous in layers only if each of them is', () => {
    expectTypeOf(layeredCache(memory, disk)).toEqualTypeOf<Cache<true>>();
    expectTypeOf(layeredCache(memory, disk, redis)).toEqualTypeOf<Cache<false>>();
    expectTypeOf(layeredCache(memory, new Keyv())).toEqualTypeOf<Cache<false>>();
    expectTypeOf(layeredCache(redis, disk)).not.toExtend<Cache<true>>();
  });

  test('answers directly if it is synchronous', () => {
    expectTypeOf(disk.get<number>('a')).toEqualTypeOf<number | undefined>();
    expectTypeOf([disk.set('a', 1, '5m'), disk.has('a'), disk.delete('a')]).toEqualTypeOf<boolean[]>();
    expectTypeOf(disk.size()).toEqualTypeOf<number>();
    expectTypeOf(disk.keys()).toEqualTypeOf<string[]>();
    expectTypeOf(disk.stats()).toEqualTypeOf<CacheStats>();
  });

  test('answers with promises if it is not', () => {
    expectTypeOf(redis.get<number>('a')).toEqualTypeOf<Promise<number | undefined>>();
    expectTypeOf([redis.set('a', 1), redis.has('a'), redis.delete('a')]).toEqualTypeOf<Promise<boolean>[]>();
    expectTypeOf(redis.size()).toEqualTypeOf<Promise<number>>();
    expectTypeOf(redis.keys()).toEqualTypeOf<Promise<string[]>>();
    expectTypeOf(redis.stats()).toEqualTypeOf<Promise<CacheStats>>();
    expectTypeOf([redis.clear(), redis.prune(), redis.close(), redis.destroy()]).toEqualTypeOf<
      Promise<void>[]
    >();
  });

  test('may do either if its kind is unknown', () => {
    expectTypeOf<ReturnType<Cache['has']>>().toEqualTypeOf<boolean | Promise<boolean>>();
  });

  test('gives what `missing` returns in place of undefined', () => {
    expectTypeOf(memory.get<number, null>('a', () => null)).toEqualTypeOf<number | null>();
    expectTypeOf(sqlite.get<number>('a', () => 0)).toEqualTypeOf<Promise<number>>();
  });

  test('decides whether a memoised synchronous function stays so', () => {
    expectTypeOf(memoise(label, { cache: disk })(1)).toEqualTypeOf<string>();
    expectTypeOf(memoise(label, { cache: layeredCache(memory, disk) })(1)).toEqualTypeOf<string>();
    expectTypeOf(memoise(label, { cache: sqlite })(1)).toEqualTypeOf<Promise<string>>();
    expectTypeOf(memoise(label, { cache: layeredCache(memory, redis) })(1)).toEqualTypeOf<Promise<string>>();
  });

  test('can be the store of a Keyv', () => {
    expectTypeOf(new Keyv({ store: disk })).toExtend<Keyv>();
    expectTypeOf(new Keyv({ store: redis })).toExtend<Keyv>();
  });

  test('does not compile with another cache’s options', () => {
    // @ts-expect-error Only a cache that needs Node logs to a file.
    memoryCache({ log: 'cache.log' });
    // @ts-expect-error Memory does not serialise.
    memoryCache({ classes: {} });
    // @ts-expect-error A file's size is known.
    diskCache({ sizeOf: () => 1 });
    // @ts-expect-error There is no such order.
    redisCache(url, { evict: 'random' });
  });
});

test('a Map or a Keyv adapter is an asynchronous cache', () => {
  type Promised = (id: number) => Promise<string>;
  expectTypeOf(memoise(label, { cache: new Map() })).toEqualTypeOf<Promised>();
  expectTypeOf(memoise(label, { cache: new Map<string, unknown>() })).toEqualTypeOf<Promised>();
  expectTypeOf(memoise(label, { cache: new KeyvRedis(url) })).toEqualTypeOf<Promised>();
  expectTypeOf(memoise(label, { cache: new KeyvSqlite(url) })).toEqualTypeOf<Promised>();
  expectTypeOf(keyvCache(new Map())).toEqualTypeOf<Cache<false>>();
  expectTypeOf(layeredCache(memory, new Map())).toEqualTypeOf<Cache<false>>();
  expectTypeOf(invalidateTags(new Map(), 'tag')).toEqualTypeOf<Promise<void>>();
  // @ts-expect-error Entries are text.
  memoise(label, { cache: new Map<string, number>() });
  // @ts-expect-error One of our caches needs no Keyv.
  keyvCache(memory);
});

test('only a memory cache evicts by cost, and tells why a value left', () => {
  memoryCache({
    evict: 'cost',
    onEvict: (_: URL, cause) =>
      expectTypeOf(cause).toEqualTypeOf<
        'maxAge' | 'maxEntries' | 'maxSize' | 'replaced' | 'removed' | 'collected'
      >(),
  });
  // @ts-expect-error -- it is for memory only
  diskCache({ evict: 'cost' });
  // @ts-expect-error -- it is for memory only
  diskCache({ onEvict: () => undefined });
});
