import { createCache, type Cache } from '../contract/cache.js';
import { MemoiseError } from '../contract/errors.js';
import { parseSharing, SHARED_OPTIONS, type SharedOptions } from '../leases/shared-leases.js';
import { CACHE_OPTIONS } from '../pruning/limits.js';
import { withLogFile, type NodeCacheOptions } from '../node/log-file.js';
import { loadPeer } from '../node/peer.js';
import { checkOptions, invalidArgument } from '../contract/options.js';
import { parseSettings } from '../serialising/settings.js';
import { CODEC_OPTIONS, type CodecOptions } from '../values/codec.js';
import type { NodeClient, RedisStore } from './client.js';
import { Link } from './link.js';
import { RedisBackend } from './redis-backend.js';

export interface RedisCacheOptions extends NodeCacheOptions, CodecOptions, SharedOptions {}

/**
 * A cache in Redis 6.2 or later, on which all workers compute each key once. It takes a URL, or a
 * `@keyv/redis` store (also for a Cluster or Sentinel) whose connection it then leaves open.
 * Default limit: 30 days, so that the entries of retired versions go.
 */
export function redisCache(urlOrStore: string | RedisStore, options: RedisCacheOptions = {}): Cache<false> {
  const owned = typeof urlOrStore === 'string';
  if (!owned && typeof (urlOrStore as RedisStore | undefined)?.isCluster !== 'function') {
    throw invalidArgument(
      'redisCache',
      'a redis:// URL, or a @keyv/redis store (not a Keyv around one)',
      urlOrStore,
    );
  }
  checkOptions('redisCache', options, [...CACHE_OPTIONS, ...CODEC_OPTIONS, ...SHARED_OPTIONS]);
  const settings = parseSettings(withLogFile(options), { maxAge: '30 days' });
  const sharing = parseSharing(options);
  const store = owned ? storeAt(urlOrStore) : urlOrStore;
  return createCache(
    new RedisBackend(new Link(store, owned, sharing.timeout), addressOf(store), settings, sharing),
    options.missing,
  );
}

function storeAt(url: string): RedisStore {
  const KeyvRedis = loadPeer<{ default: new (url: string) => RedisStore }>(
    '@keyv/redis',
    'redisCache()',
  ).default;
  try {
    if (/^rediss?:\/\//.test(url)) return new KeyvRedis(url);
  } catch {
    // The driver's error holds the URL, and so perhaps a password.
  }
  const form =
    'redis://[user:password@]host[:port][/database], or rediss:// for TLS, with special characters percent-encoded';
  throw new MemoiseError('INVALID_ARGUMENT', `redisCache() needs a URL of the form ${form}.`);
}

function addressOf(store: RedisStore): string | undefined {
  if (store.isCluster() || store.isSentinel()) return undefined;
  const { socket, database = 0 } = (store.client as NodeClient).options ?? {};
  const {
    host = 'localhost',
    port = 6379,
    path,
  } = (socket ?? {}) as { host?: string; port?: number; path?: string };
  return `${path ?? `${host}:${port}`}/${database}`;
}
