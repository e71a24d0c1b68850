import { createCache, type Cache } from '../contract/cache.js';
import { CACHE_OPTIONS, Journal, parseLimits, type CacheOptions } from '../pruning/limits.js';
import { checkOptions, checkType } from '../contract/options.js';
import { MemoryBackend } from './memory-backend.js';

export interface MemoryCacheOptions extends CacheOptions {
  /** A value's size in bytes, in place of the estimate. A memoised call's arguments are added to it. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the caller knows what the cache holds
  sizeOf?: ((value: any) => number) | undefined;
}

/** A synchronous cache in this process, which holds values as they are. Default limit: 512 MiB, estimated. */
export function memoryCache(options: MemoryCacheOptions = {}): Cache<true> {
  checkOptions('memoryCache', options, [...CACHE_OPTIONS, 'sizeOf']);
  checkType(options, 'function', 'sizeOf');
  return createCache(memoryBackend(options), options.missing);
}

/** What a function without a `cache` gets. Nobody else can reach it, so it needs no `Cache` around it. */
export function memoryBackend(options: MemoryCacheOptions = {}): MemoryBackend {
  const limits = parseLimits(options, { maxSize: 512 * 1024 ** 2 });
  return new MemoryBackend(limits, new Journal(options.log), options.sizeOf);
}
