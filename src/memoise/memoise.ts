import type { Cache } from '../../adapters/contract/cache.js';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { invalidArgument, invalidOption } from '../../adapters/contract/options.js';
import { backendFor } from '../../adapters/keyv/backend-for.js';
import { copyAttachments } from '../../adapters/functions/attachments.js';
import type { KeyvOrStore } from '../../adapters/keyv/keyv-like.js';
import { memoryBackend } from '../../adapters/memory/index.js';
import { forwardingFault } from '../keys/forwarding.js';
import { identify } from '../keys/identity.js';
import { Keyer } from '../keys/keyer.js';
import type { Callable } from './callable.js';
import { AsyncPath } from './calls/async-path.js';
import type { Parts } from './calls/path.js';
import { Results } from './calls/results.js';
import { SyncPath } from './calls/sync-path.js';
import { checkMemoiseOptions, parseKeyRules, type MemoiseOptions } from './options.js';
import { Policy } from './policy.js';
import { isMemoised, register, type Memoised } from './registry.js';
import { Reporter } from './reporting/reporter.js';
import { MemoryTable } from './tables/memory-table.js';
import { StoreTable } from './tables/store-table.js';
import { Store } from './tables/store.js';
import type { Table } from './tables/table.js';
import { TRACK } from './tracking.js';

export type AsyncCallable = (...args: never[]) => PromiseLike<unknown>;

type OptionsFor<This, Args extends unknown[], Result> = NoInfer<
  MemoiseOptions<(this: This, ...args: Args) => Result>
>;

/**
 * Wraps a function so that a call with the same arguments, by value, reuses the earlier result.
 * Concurrent calls share one run, and errors are never cached.
 *
 * @example
 * const getUser = memoise(fetchUser, { maxAge: '5m' });
 */
export function memoise<F extends Callable>(
  fn: F,
  options?: NoInfer<MemoiseOptions<F>> & { cache?: Cache<true> | undefined },
): F;
/** Memoises an async function on any cache, Keyv instance, Keyv adapter or `Map`. */
export function memoise<F extends AsyncCallable>(fn: F, options: NoInfer<MemoiseOptions<F>>): F;
/** On an asynchronous cache, a synchronous function returns promises. */
export function memoise<This, Args extends unknown[], Result>(
  fn: (this: This, ...args: Args) => Result,
  options: OptionsFor<This, Args, Result> & { cache: Cache<false> | KeyvOrStore },
): (this: This, ...args: Args) => Promise<Awaited<Result>>;
/** On a cache that may be of either sort, so may the result. */
export function memoise<This, Args extends unknown[], Result>(
  fn: (this: This, ...args: Args) => Result,
  options: OptionsFor<This, Args, Result> | undefined,
): (this: This, ...args: Args) => Result | Promise<Awaited<Result>>;
export function memoise(fn: Callable, options: MemoiseOptions = {}): Callable {
  checkFunction(fn);
  checkMemoiseOptions(options);
  const memoised = assemble(fn, options);
  const wrapper = memoised.path.wrap();
  copyAttachments(fn, wrapper);
  register(wrapper, memoised);
  return wrapper;
}

function assemble(fn: Callable, options: MemoiseOptions): Memoised {
  const { cache, name = fn.name || 'anonymous', clone = false } = options;
  const backend = cache === undefined ? memoryBackend() : backendFor(cache);
  if (!backend)
    throw invalidOption(
      'cache',
      'a cache such as memoryCache(), a Keyv instance, a Keyv adapter or a Map',
      cache,
    );
  const store = Store.of(backend);
  const tracking = options.track?.[TRACK](fn, options.key);
  const rules = { ...parseKeyRules(options, !backend.slots), tracking };
  const keyer = new Keyer(fn, name, rules);
  const policy = new Policy(options, !backend.slots || backend.maxAge !== Infinity);
  const reporter = new Reporter(name, options, keyer);
  const inMemory = backend.slots && new MemoryTable(backend.slots, name, options.tags !== undefined);
  const table =
    inMemory ?? (new StoreTable({ store, keyer, policy }, identify(fn, options, rules, backend)) as Table);
  const fault = !inMemory && options.name === undefined && !tracking && forwardingFault(fn);
  if (fault) reporter.error(fault, { args: [], began: reporter.now() });
  const results = new Results(policy, backend, clone);
  const onRun = tracking && ((): void => tracking.running(store));
  const parts = { fn, keyer, policy, table, results, reporter, onRun };
  const path = backend.sync
    ? new SyncPath(parts, clone || options.onEvent ? undefined : inMemory)
    : new AsyncPath(parts as Parts<false>, false);
  return { fn, path, keyer, policy, table, store, reporter, tracking };
}

function checkFunction(fn: unknown): void {
  if (typeof fn !== 'function') throw invalidArgument('memoise', 'a function', fn);
  if (isMemoised(fn)) {
    const message =
      'This function is memoised already. Memoise the original, with layeredCache() if it needs two caches.';
    throw new MemoiseError('INVALID_ARGUMENT', message);
  }
  if (String(Reflect.get(fn, Symbol.toStringTag)).endsWith('GeneratorFunction')) {
    const message =
      'A generator function cannot be memoised, as a generator can be read only once. Return an array instead.';
    throw new MemoiseError('INVALID_ARGUMENT', message);
  }
}
