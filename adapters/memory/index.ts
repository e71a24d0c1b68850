import { createCache, type Cache } from '../contract/cache.js';
import { Budget, LARGEST_BUDGET } from '../pruning/budget.js';
import { CACHE_OPTIONS, Journal, parseLimits, type CacheOptions } from '../pruning/limits.js';
import { checkOptions, checkType } from '../contract/options.js';
import { MemoryBackend } from './memory-backend.js';

export interface MemoryCacheOptions extends CacheOptions {
  /** A value's size in bytes, in place of the estimate. A memoised call's arguments are added to it. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the caller knows what the cache holds
  sizeOf?: ((value: any) => number) | undefined;
}

/**
 * A synchronous cache in this process, which holds values as they are.
 * Those without a `maxSize` share one: a quarter of the heap's limit, and at most 512 MiB.
 */
export function memoryCache(options: MemoryCacheOptions = {}): Cache<true> {
  checkOptions('memoryCache', options, [...CACHE_OPTIONS, 'sizeOf']);
  checkType(options, 'function', 'sizeOf');
  return createCache(memoryBackend(options), options.missing);
}

let sharedBudget: Budget | undefined;

/** What a function without a `cache` gets. Nobody else can reach it, so it needs no `Cache` around it. */
export function memoryBackend(options: MemoryCacheOptions = {}): MemoryBackend {
  const limits = parseLimits(options, { maxSize: LARGEST_BUDGET });
  const budget = options.maxSize === undefined ? (sharedBudget ??= new Budget()) : undefined;
  return new MemoryBackend(limits, new Journal(options.log), options.sizeOf, budget);
}
