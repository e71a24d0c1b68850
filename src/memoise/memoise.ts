import type { Cache } from '../../adapters/contract/cache.js';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { invalidArgument } from '../../adapters/contract/options.js';
import type { KeyvLike } from '../../adapters/keyv/keyv-like.js';
import { Context } from './context.js';
import { MemoryTable } from './memory-table.js';
import type { Callable, MemoiseOptions } from './options.js';
import { isMemoised, register } from './registry.js';
import { generalWrapper, memoryWrapper } from './wrapper.js';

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
/** Memoises an async function on any cache or Keyv instance. */
export function memoise<F extends AsyncCallable>(fn: F, options: NoInfer<MemoiseOptions<F>>): F;
/** On an asynchronous cache, a synchronous function returns promises. */
export function memoise<This, Args extends unknown[], Result>(
  fn: (this: This, ...args: Args) => Result,
  options: OptionsFor<This, Args, Result> & { cache: Cache<false> | KeyvLike },
): (this: This, ...args: Args) => Promise<Awaited<Result>>;
/** On a cache that may be of either sort, so may the result. */
export function memoise<This, Args extends unknown[], Result>(
  fn: (this: This, ...args: Args) => Result,
  options: OptionsFor<This, Args, Result> | undefined,
): (this: This, ...args: Args) => Result | Promise<Awaited<Result>>;
export function memoise(fn: Callable, options: MemoiseOptions = {}): Callable {
  checkFunction(fn);
  const context = new Context(fn, options);
  const { table } = context;
  const quick = table instanceof MemoryTable && !options.clone && !options.onEvent;
  const wrapper = quick ? memoryWrapper(context, table) : generalWrapper(context);
  for (const property of ['name', 'length'] as const)
    Object.defineProperty(wrapper, property, { value: fn[property] });
  // Its type promises the function's own properties too. Symbols stay behind: promisify's would bypass the cache.
  Object.assign(wrapper, Object.fromEntries(Object.entries(fn)));
  register(wrapper, context);
  return wrapper;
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
