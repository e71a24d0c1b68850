import type { Cache } from '../../adapters/contract/cache.js';
import type { MemoiseError } from '../../adapters/contract/errors.js';
import type { Duration } from '../../adapters/contract/units.js';
import type { KeyvLike } from '../../adapters/keyv/keyv-like.js';
import type { MemoiseEvent } from './events.js';
import type { Tracker } from './tracking.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only `any` admits every function and every call of it
export type Callable = (...args: any[]) => any;

type FromResult<F extends Callable, T> = (value: Awaited<ReturnType<F>>, ...args: Parameters<F>) => T;

export interface MemoiseOptions<F extends Callable = Callable> {
  /** One of this package's caches, or a Keyv instance. Default: a `memoryCache()` of its own. */
  cache?: Cache | KeyvLike | undefined;
  /** Who the function is on a store. Default: its own name and a digest of its source. */
  name?: string | undefined;
  /** Results are shared only within one version. Default: a digest of the source, so an edit retires them. */
  version?: string | number | undefined;
  /** Gives the value that counts in place of the arguments and `this`. It may run more than once a call. */
  key?: ((this: ThisParameterType<F>, ...args: Parameters<F>) => unknown) | undefined;
  /** Positions, from 0, of arguments that have no effect on the result. */
  omitArgs?: readonly number[] | undefined;
  /** `'identity'` makes objects count by reference, in memory only. Default: `'value'`. */
  compare?: 'value' | 'identity' | undefined;
  /** How long a result is a hit, from its arrival. `0` stores nothing. Default: as long as the cache keeps it. */
  maxAge?: Duration | FromResult<F, Duration> | undefined;
  /** Gives each caller a copy of its own. Default: `false`. */
  clone?: boolean | undefined;
  /** How long past `maxAge` an entry is served while one refresh runs. */
  staleWhileRevalidate?: Duration | undefined;
  /** How long past `maxAge` an entry is served when the function fails. */
  staleIfError?: Duration | undefined;
  /** Rejects a run that takes longer, and frees its key. */
  timeout?: Duration | undefined;
  /** Labels for `invalidateTags`. */
  tags?: string | readonly string[] | FromResult<F, string | readonly string[]> | undefined;
  /** `dependencies()` from `memoise-kit/dependencies`: what the function reads joins the key. */
  track?: Tracker | undefined;
  /** Hears of store failures and of results that were not stored. Default: one warning for each cause. */
  onError?: ((error: MemoiseError) => void) | undefined;
  /** Hears of every hit, miss, join, stale answer, write and error. */
  onEvent?: ((event: MemoiseEvent<Parameters<F>>) => void) | undefined;
}
