import type { Cache } from '../../adapters/contract/cache.js';
import { checkOptions } from '../../adapters/contract/options.js';
import type { KeyvOrStore } from '../../adapters/keyv/keyv-like.js';
import { assemble, checkFunction } from './assemble.js';
import type { Callable } from './callable.js';
import { OPTIONS, type MemoiseOptions } from './options.js';

export type AsyncCallable = (...args: never[]) => PromiseLike<unknown>;

type OptionsFor<This, Args extends unknown[], Result> = NoInfer<
  MemoiseOptions<(this: This, ...args: Args) => Result>
>;

/**
 * Wraps a function so that a call with the same arguments, by value, reuses the earlier result.
 * Concurrent calls share one run, and errors are not cached.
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
  checkFunction('memoise', fn);
  checkOptions('memoise', options, OPTIONS);
  return assemble(fn, options);
}
