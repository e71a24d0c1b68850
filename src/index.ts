export type { Cache, CacheStats } from '../adapters/contract/cache.js';
export { MemoiseError, type MemoiseErrorCode } from '../adapters/contract/errors.js';
export type { CacheOptions } from '../adapters/pruning/limits.js';
export type { LeavingCause } from '../adapters/pruning/pruner.js';
export type { Duration, Size } from '../adapters/contract/units.js';
export type { ClassCodec, Classes } from '../adapters/values/classes.js';
export type { Codec } from '../adapters/values/codec.js';
export { keyvCache, type KeyvCacheOptions } from '../adapters/keyv/index.js';
export type { KeyvLike, KeyvOrStore, KeyvStoreLike } from '../adapters/keyv/keyv-like.js';
export { layeredCache } from '../adapters/layered/index.js';
export { memoryCache, type MemoryCacheOptions } from '../adapters/memory/index.js';
export { cacheKey } from './keys/cache-key.js';
export {
  memoiseBatch,
  memoiseBatch as memoizeBatch,
  type MemoiseBatchOptions,
} from './memoise/batches/memoise-batch.js';
export { describeCall, type CallDescription } from './memoise/commands/describe.js';
export { peekCache, type Peeked } from './memoise/commands/peek.js';
export { setCaching } from './memoise/commands/set-caching.js';
export { callWithStatus, type WithStatus } from './memoise/commands/status.js';
export { memoised, type MethodMemoiser } from './memoise/decorator.js';
export { dropCache } from './memoise/commands/drop.js';
export { expireCache } from './memoise/commands/expire.js';
export { expireTags } from './memoise/commands/expire-tags.js';
export { forget, forgetAll } from './memoise/commands/forget.js';
export { hasCache } from './memoise/commands/has.js';
export { invalidateTags } from './memoise/commands/invalidate-tags.js';
export { primeCache } from './memoise/commands/prime.js';
export { refreshCache } from './memoise/commands/refresh.js';
export { stats } from './memoise/commands/stats.js';
export type { MemoiseEvent, MemoiseStats } from './memoise/reporting/events.js';
export { memoise, memoise as memoize } from './memoise/memoise.js';
export type { MemoiseOptions } from './memoise/options.js';
export { isMemoised, isMemoised as isMemoized } from './memoise/registry.js';
