import { MemoiseError } from '../../adapters/contract/errors.js';
import { invalidArgument } from '../../adapters/contract/options.js';
import type { Soon } from '../../adapters/scheduling/steps.js';
import type { Context } from './context.js';
import type { Callable } from './options.js';
import { refreshFailed } from './refresh.js';
import { contextOf } from './registry.js';
import type { Reporter } from './reporter.js';

/**
 * `T` itself for a function that returns no promise, as its cache must be synchronous. For any other
 * it depends on the cache, so await it.
 */
export type Reply<F extends Callable, T> = [Extract<ReturnType<F>, PromiseLike<unknown>>] extends [never]
  ? T
  : T | Promise<T>;

/** The arguments of any of a function's overloads, up to four. */
export type ArgumentsOf<F extends Callable> = F extends {
  (...args: infer A): unknown;
  (...args: infer B): unknown;
  (...args: infer C): unknown;
  (...args: infer D): unknown;
}
  ? Known<A> | Known<B> | Known<C> | D
  : Parameters<F>;

/** Overloads that a function does not have are inferred as `unknown[]`. */
type Known<Args> = unknown[] extends Args ? never : Args;

export function requireContext(caller: string, fn: unknown): Context {
  const context = contextOf(fn);
  if (!context) throw invalidArgument(caller, 'a function that memoise() returned', fn);
  return context;
}

/** Carries out a change so that nobody need await it: a failure reaches `onError`, and never goes unhandled. */
export function command<T>(
  sync: boolean,
  reporter: Reporter,
  args: readonly unknown[],
  change: () => Soon<T>,
): Soon<T> {
  const subject = { args, began: reporter.now() };
  const result = sync ? change() : (async () => change())();
  if (result instanceof Promise) {
    result.catch((error: unknown) =>
      reporter.error(error instanceof MemoiseError ? error : refreshFailed(error), subject),
    );
  }
  return result;
}
