import Keyv from 'keyv';
import { describe } from 'vitest';
import { keyvCache, layeredCache, memoryCache, type Cache, type CacheOptions } from '../../src/index.js';
import { closedAfterTest, emptyDiskCache, emptyRedisCache, emptySqliteCache } from './backends.js';

export interface Adapter {
  name: string;
  sync: boolean;
  /** Values are encoded, so it takes `classes` and `codec`. */
  serialises?: true;
  /** It has no options itself: each of its layers is given them. */
  layered?: true;
  /** Only its reads follow `Date.now()`. Its listings and evictions follow the server's clock. */
  ownClock?: true;
  /** An empty cache, closed when the current test ends. */
  open: (options?: CacheOptions) => Promise<Cache>;
}

const onDisk = (options?: CacheOptions) => emptyDiskCache({ pruneRate: 1, ...options });

export const memory: Adapter = {
  name: 'memoryCache',
  sync: true,
  open: async (options) => memoryCache(options),
};

export const disk: Adapter = {
  name: 'diskCache',
  sync: true,
  serialises: true,
  open: async (options) => onDisk(options),
};

export const sqlite: Adapter = {
  name: 'sqliteCache',
  sync: false,
  serialises: true,
  open: async (options) => emptySqliteCache(options),
};

export const redis: Adapter = {
  name: 'redisCache',
  sync: false,
  serialises: true,
  ownClock: true,
  open: emptyRedisCache,
};

export const keyv: Adapter = {
  name: 'keyvCache',
  sync: false,
  serialises: true,
  open: async (options) => keyvCache(new Keyv(), options),
};

function memoryOver({ name, sync, ownClock, open }: Adapter): Adapter {
  return {
    name: `memoryCache over ${name}`,
    sync,
    ownClock,
    layered: true,
    open: async (options) => closedAfterTest(layeredCache(memoryCache(options), await open(options))),
  };
}

export const singleAdapters = [memory, disk, sqlite, redis, keyv];

/** The contract runs on each of these. */
export const adapters = [...singleAdapters, ...[disk, sqlite, redis].map(memoryOver)];

/** Declares the same tests once for each adapter. */
export function describeEach(list: Adapter[], declare: (adapter: Adapter) => void): void {
  for (const adapter of list) {
    describe(adapter.name, () => {
      declare(adapter);
    });
  }
}

export async function sortedKeys(cache: Cache): Promise<string[]> {
  return (await cache.keys()).toSorted();
}

/** Sets the keys one after another, each to `value`, or else to itself. */
export async function fill(cache: Cache, keys: Iterable<string>, value?: unknown): Promise<void> {
  for (const key of keys) await cache.set(key, value ?? key);
}
