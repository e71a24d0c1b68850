import { createCache, type Cache } from '../contract/cache.js';
import type { TimeoutOption } from '../scheduling/deadline.js';
import { CACHE_OPTIONS, type CacheOptions } from '../pruning/limits.js';
import { checkOptions, invalidArgument } from '../contract/options.js';
import { CODEC_OPTIONS, type CodecOptions } from '../values/codec.js';
import { backendOver } from './backend-over.js';
import { isKeyvOrStore, type KeyvOrStore } from './keyv-like.js';

export interface KeyvCacheOptions extends CacheOptions, CodecOptions, TimeoutOption {}

/**
 * Adds limits, a deadline and `classes` to any Keyv instance, Keyv adapter or `Map`, which it neither changes nor closes.
 * Each process counts for itself, so several together can exceed the limits.
 */
export function keyvCache(keyv: KeyvOrStore, options: KeyvCacheOptions = {}): Cache<false> {
  if (!isKeyvOrStore(keyv))
    throw invalidArgument('keyvCache', 'a Keyv instance (5.5 or later), a Keyv adapter or a Map', keyv);
  checkOptions('keyvCache', options, [...CACHE_OPTIONS, ...CODEC_OPTIONS, 'timeout']);
  return createCache(backendOver(keyv, options, true), options.missing);
}
