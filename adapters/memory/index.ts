import { createCache, type Cache } from '../contract/cache.js';
import { Budget, LARGEST_BUDGET } from '../pruning/budget.js';
import { CACHE_OPTIONS, Journal, parseLimits, type CacheOptions } from '../pruning/limits.js';
import { CostOrder } from '../pruning/cost-order.js';
import type { LeavingCause } from '../pruning/pruner.js';
import { checkOptions, checkType, parseChoice } from '../contract/options.js';
import { Departures } from './departures.js';
import { MemoryBackend, type Extras, type SizeOf } from './memory-backend.js';

export interface MemoryCacheOptions extends Omit<CacheOptions, 'evict'> {
  /**
   * Which entry goes first: the least recently used (default), the least recently set, or with `'cost'`
   * the one that saves the least time for its size, by how long its run took and how often it is used.
   */
  evict?: 'lru' | 'fifo' | 'cost' | undefined;
  /** Hears once of each value that leaves, however it leaves. It may use the cache. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the caller knows what the cache holds
  onEvict?: ((value: any, cause: LeavingCause) => unknown) | undefined;
  /** A value's size in bytes, in place of the estimate. A memoised call's arguments are added to it. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the caller knows what the cache holds
  sizeOf?: ((value: any) => number) | undefined;
}

/**
 * A synchronous cache in this process, which holds values as they are.
 * Those without a `maxSize` share one: a quarter of the heap's limit, and at most 512 MiB.
 */
export function memoryCache(options: MemoryCacheOptions = {}): Cache<true> {
  checkOptions('memoryCache', options, [...CACHE_OPTIONS, 'sizeOf', 'onEvict']);
  checkType(options, 'function', 'sizeOf', 'onEvict');
  const { maxSize, maxEntries = Infinity, maxAge, missing, log, sizeOf, onEvict } = options;
  const evict = parseChoice('evict', options.evict, ['lru', 'fifo', 'cost']);
  // Where only their number is limited, a large entry takes no more room than a small one.
  const bySize = (maxSize ?? Infinity) !== Infinity || maxEntries === Infinity;
  const backend = memoryBackend(
    { maxSize, maxEntries, maxAge, missing, log, sizeOf, evict: evict === 'cost' ? 'fifo' : evict },
    {
      order: evict === 'cost' ? new CostOrder(bySize) : undefined,
      departures: onEvict && new Departures(onEvict),
    },
  );
  return createCache(backend, missing);
}

let sharedBudget: Budget | undefined;

/** What a function without a `cache` gets. Nobody else can reach it, so it needs no `Cache` around it. */
export function memoryBackend(
  options: CacheOptions & { sizeOf?: SizeOf | undefined } = {},
  extras: Extras = {},
): MemoryBackend {
  const limits = parseLimits(options, { maxSize: LARGEST_BUDGET });
  const budget = options.maxSize === undefined ? (sharedBudget ??= new Budget()) : undefined;
  return new MemoryBackend(limits, new Journal(options.log), options.sizeOf, budget, extras);
}
