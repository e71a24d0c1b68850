import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import KeyvRedis from '@keyv/redis';
import Keyv from 'keyv';
import { afterAll, describe, onTestFinished } from 'vitest';
import { diskCache, type DiskCacheOptions } from '../../adapters/disk/index.js';
import { redisCache, type RedisCacheOptions } from '../../adapters/redis/index.js';
import { sqliteCache, type SqliteCacheOptions } from '../../adapters/sqlite/index.js';
import { keyvCache, layeredCache, memoryCache, type Cache } from '../../src/index.js';
import { startRedis } from './redis-server.js';

type RedisServer = Awaited<ReturnType<typeof startRedis>>;

export interface Backend {
  name: string;
  /** A synchronous function stays synchronous on it. */
  sync: boolean;
  /** Keys are digests and values are encoded, so nothing counts by identity. */
  serialises: boolean;
  /** A memory layer stands in front, and gives every caller the same object. */
  layered?: true;
  /** An empty cache, closed when the current test ends. */
  open: () => Keyv | Cache | Promise<Keyv | Cache>;
}

/** Every shared test runs on each of these. */
export const backends: Backend[] = [
  { name: 'memory', sync: true, serialises: false, open: () => memoryCache() },
  { name: 'Keyv on a Map', sync: false, serialises: true, open: () => new Keyv() },
  { name: 'Keyv on SQLite', sync: false, serialises: true, open: () => keyvOnSqlite() },
  { name: 'Keyv on Redis', sync: false, serialises: true, open: () => keyvOnEmptyRedis() },
  { name: 'diskCache', sync: true, serialises: true, open: () => emptyDiskCache() },
  { name: 'sqliteCache', sync: false, serialises: true, open: () => emptySqliteCache() },
  { name: 'redisCache', sync: false, serialises: true, open: () => emptyRedisCache() },
  {
    name: 'keyvCache',
    sync: false,
    serialises: true,
    open: () => keyvCache(new Keyv(), { maxEntries: 10_000 }),
  },
  {
    name: 'memory over Redis',
    sync: false,
    serialises: true,
    layered: true,
    open: async () => closedAfterTest(layeredCache(memoryCache(), await emptyRedisCache())),
  },
];

export const stores = backends.filter((backend) => backend.serialises);

/** Declares the same tests once for each backend. */
export function describeOn(list: Backend[], declare: (backend: Backend) => void): void {
  for (const backend of list) {
    describe(`on ${backend.name}`, () => {
      declare(backend);
    });
  }
}

/** A folder that is removed when the current test ends. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'memoise-kit-test-'));
  onTestFinished(() => {
    rmSync(folder, { recursive: true, force: true });
  });
  return folder;
}

export async function keyvOnSqlite(file = join(temporaryFolder(), 'cache.sqlite')): Promise<Keyv> {
  // Imported at the top, it would keep every sqliteCache() in the process off node:sqlite.
  const { default: KeyvSqlite } = await import('@keyv/sqlite');
  const store = new KeyvSqlite({ uri: `sqlite://${file}`, busyTimeout: 5000 });
  // Waiting for the disk proves nothing here, and on a busy machine it can outlast a deadline.
  await store.query('PRAGMA synchronous = OFF');
  onTestFinished(() => store.disconnect());
  return new Keyv({ store });
}

export function keyvOnRedis(url: string, namespace = 'keyv'): Keyv {
  const store = new KeyvRedis(url);
  // Only a forced disconnection returns when the server is frozen or gone.
  onTestFinished(() => store.disconnect(true));
  return new Keyv({ store, namespace });
}

let server: Promise<RedisServer> | undefined;

afterAll(async () => {
  await (await server)?.stop();
  server = undefined;
});

/** The current test file's Redis server, started on first use and emptied on each. */
export async function emptyRedis(): Promise<RedisServer> {
  const redis = await (server ??= startRedis());
  await redis.command('FLUSHALL');
  return redis;
}

let namespaces = 0;

/** A server and a namespace are one store, on which functions of earlier tests may still be alive. */
async function keyvOnEmptyRedis(): Promise<Keyv> {
  return keyvOnRedis((await emptyRedis()).url, `test-${++namespaces}`);
}

/** The same cache, which is closed when the current test ends. */
export function closedAfterTest<Opened extends Cache>(cache: Opened): Opened {
  onTestFinished(() => cache.close());
  return cache;
}

export function emptyDiskCache(options?: DiskCacheOptions): Cache<true> {
  return diskCache({ dir: temporaryFolder(), ...options });
}

/** Long enough that a busy machine is not taken for a broken store. */
const timeout = '10s';

export function emptySqliteCache(options?: SqliteCacheOptions): Cache<false> {
  return closedAfterTest(sqliteCache(join(temporaryFolder(), 'cache.sqlite'), { timeout, ...options }));
}

/** Empty by its new namespace, so the caches that a test has already opened keep their entries. */
export async function emptyRedisCache(options?: RedisCacheOptions): Promise<Cache<false>> {
  const { url } = await (server ??= startRedis());
  return closedAfterTest(redisCache(url, { namespace: `test-${++namespaces}`, timeout, ...options }));
}
