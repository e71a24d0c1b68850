import { createCache, type Cache } from '../contract/cache.js';
import { parseSharing, SHARED_OPTIONS, type SharedOptions } from '../leases/shared-leases.js';
import { CACHE_OPTIONS } from '../pruning/limits.js';
import { withLogFile, type NodeCacheOptions } from '../node/log-file.js';
import { checkOptions } from '../contract/options.js';
import { parseSettings } from '../serialising/settings.js';
import { CODEC_OPTIONS, type CodecOptions } from '../values/codec.js';
import { sourceOf, type RedisTarget } from './client.js';
import { Link } from './link.js';
import { RedisBackend } from './redis-backend.js';

export interface RedisCacheOptions extends NodeCacheOptions, CodecOptions, SharedOptions {}

/**
 * A cache in Redis 6.2 or later, on which all workers compute each key once. It takes a URL, a node-redis
 * or ioredis client (also for a Cluster or Sentinel), a `@keyv/redis` store, or a Keyv around one. It never
 * closes what it is passed, whose key prefix and namespace are the default `namespace`.
 * Default limit: 30 days, so that the entries of retired versions go.
 */
export function redisCache(target: RedisTarget, options: RedisCacheOptions = {}): Cache<false> {
  const source = sourceOf(target);
  checkOptions('redisCache', options, [...CACHE_OPTIONS, ...CODEC_OPTIONS, ...SHARED_OPTIONS]);
  const settings = parseSettings(withLogFile(options), { maxAge: '30 days' });
  const sharing = parseSharing(options);
  const link = new Link(source, sharing.timeout);
  const namespace = options.namespace ?? (link.keyPrefix + source.namespace || sharing.namespace);
  return createCache(
    new RedisBackend(link, link.address, settings, { ...sharing, namespace }),
    options.missing,
  );
}
