import type { Cache } from '../../adapters/contract/cache.js';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { checkType, invalidOption, parseChoice } from '../../adapters/contract/options.js';
import type { Duration } from '../../adapters/contract/units.js';
import type { KeyvOrStore } from '../../adapters/keyv/keyv-like.js';
import { isAsyncFunction } from '../../adapters/values/source.js';
import type { KeyRules } from '../keys/keyer.js';
import type { Callable } from './callable.js';
import type { MemoiseEvent } from './reporting/events.js';
import { TRACK, type Tracker } from './tracking.js';

type FromResult<F extends Callable, T> = (value: Awaited<ReturnType<F>>, ...args: Parameters<F>) => T;

/** What is used here of a schema from Zod, Valibot, ArkType or the like. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => object };
}

export interface MemoiseOptions<F extends Callable = Callable> {
  /** One of this package's caches, a Keyv instance, a Keyv adapter or a `Map`. Default: a `memoryCache()` of its own. */
  cache?: Cache | KeyvOrStore | undefined;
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
  /** Labels for `invalidateTags`. For a call that failed, a function gets `undefined` as its value. */
  tags?: string | readonly string[] | FromResult<F, string | readonly string[]> | undefined;
  /** The entry also gets the tags of the memoised calls that its run makes. Default: `false`. */
  inheritTags?: boolean | undefined;
  /** An entry that fails this test, or this Standard Schema, is a miss. */
  validate?: FromResult<F, boolean> | StandardSchema | undefined;
  /** How long an error is cached. `0` does not cache it, and nor is an abort or a timeout ever cached. */
  cacheErrors?: ((error: unknown, ...args: Parameters<F>) => Duration) | undefined;
  /** Once a run has taken this long, its callers get the entry that `staleIfError` keeps. The run goes on. */
  softTimeout?: Duration | undefined;
  /** Is given all work that outlives its call, for a serverless host. Its promises never reject. */
  waitUntil?: ((work: Promise<void>) => void) | undefined;
  /** `dependencies()` from `memoise-kit/dependencies`: what the function reads joins the key. */
  track?: Tracker | undefined;
  /** Hears of store failures and of results that were not stored. Default: one warning for each cause. */
  onError?: ((error: MemoiseError) => void) | undefined;
  /** Hears of every hit, miss, join, stale answer, write and error. */
  onEvent?: ((event: MemoiseEvent<Parameters<F>>) => void) | undefined;
}

export const OPTIONS = [
  'cache',
  'name',
  'version',
  'key',
  'omitArgs',
  'compare',
  'maxAge',
  'clone',
  'staleWhileRevalidate',
  'staleIfError',
  'timeout',
  'tags',
  'inheritTags',
  'validate',
  'cacheErrors',
  'softTimeout',
  'waitUntil',
  'track',
  'onError',
  'onEvent',
] as const satisfies (keyof MemoiseOptions)[];

const LONGEST_NAME = 200;

export function checkMemoiseOptions(options: MemoiseOptions): void {
  checkType(options, 'function', 'key', 'cacheErrors', 'waitUntil', 'onError', 'onEvent');
  checkType(options, 'boolean', 'clone', 'inheritTags');
  checkType(options, 'string', 'name');
  const { name, version, track } = options;
  if (track !== undefined && typeof (track as Partial<Tracker> | null)?.[TRACK] !== 'function') {
    throw invalidOption('track', "what dependencies() from 'memoise-kit/dependencies' returns", track);
  }
  if (name !== undefined && name.length > LONGEST_NAME)
    throw invalidOption('name', `at most ${LONGEST_NAME} characters`, name);
  if (version !== undefined && typeof version !== 'string' && !Number.isFinite(version)) {
    throw invalidOption('version', 'a string or a number', version);
  }
}

export function parseKeyRules(options: MemoiseOptions, portable: boolean): Omit<KeyRules, 'tracking'> {
  const { key, omitArgs = [] } = options;
  if (
    !Array.isArray(omitArgs) ||
    !omitArgs.every((position) => Number.isInteger(position) && position >= 0)
  ) {
    throw invalidOption('omitArgs', 'an array of positions from 0, such as [1]', omitArgs);
  }
  if (key && isAsyncFunction(key)) {
    throw new MemoiseError('INVALID_OPTION', '`key` must give its value directly, so it cannot be async.');
  }
  if (key && omitArgs.length > 0) {
    throw new MemoiseError(
      'INVALID_OPTION',
      '`key` replaces all the arguments, so `omitArgs` would do nothing. Give one of them.',
    );
  }
  const byIdentity = parseChoice('compare', options.compare, ['value', 'identity']) === 'identity';
  if (byIdentity && portable) {
    throw new MemoiseError(
      'INVALID_OPTION',
      "`compare: 'identity'` works only on a memory cache. On a store, use `key`.",
    );
  }
  return { key, omitArgs: [...new Set<number>(omitArgs)].sort((a, b) => a - b), byIdentity, portable };
}
