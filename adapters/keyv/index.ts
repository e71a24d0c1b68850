import type { Backend } from '../contract/backend.js';
import { backendOf, createCache, type Cache } from '../contract/cache.js';
import { parseStoreTimeout, type TimeoutOption } from '../scheduling/deadline.js';
import { CACHE_OPTIONS, type CacheOptions } from '../pruning/limits.js';
import { checkOptions, invalidArgument } from '../contract/options.js';
import { parseSettings } from '../serialising/settings.js';
import { CODEC_OPTIONS, type CodecOptions } from '../values/codec.js';
import { KeyvBackend } from './keyv-backend.js';
import { isKeyv, type KeyvLike } from './keyv-like.js';

export interface KeyvCacheOptions extends CacheOptions, CodecOptions, TimeoutOption {}

/**
 * Adds limits, a deadline and `classes` to any Keyv instance, which it neither changes nor closes.
 * Each process counts for itself, so several together can exceed the limits.
 */
export function keyvCache(keyv: KeyvLike, options: KeyvCacheOptions = {}): Cache<false> {
  if (!isKeyv(keyv))
    throw invalidArgument('keyvCache', 'a Keyv instance (5.5 or later), such as new Keyv(store)', keyv);
  checkOptions('keyvCache', options, [...CACHE_OPTIONS, ...CODEC_OPTIONS, 'timeout']);
  return createCache(backendOver(keyv, options, true), options.missing);
}

const bareBackends = new WeakMap<KeyvLike, Backend>();

/** The backend of one of our caches, or of a bare Keyv instance. */
export function backendFor(cache: unknown): Backend | undefined {
  if (!isKeyv(cache)) return backendOf(cache);
  const backend = bareBackends.get(cache) ?? backendOver(cache, {}, false);
  bareBackends.set(cache, backend);
  return backend;
}

function backendOver(keyv: KeyvLike, options: KeyvCacheOptions, listed: boolean): Backend {
  return new KeyvBackend(keyv, {
    ...parseSettings(options, {}),
    timeout: parseStoreTimeout(options),
    listed,
  });
}
