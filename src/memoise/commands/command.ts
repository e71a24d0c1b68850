import type { Entry } from '../../../adapters/contract/entry.js';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { invalidArgument } from '../../../adapters/contract/options.js';
import { catchUp } from '../../../adapters/scheduling/afterwards.js';
import { after, type Soon } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import type { Call } from '../calls/call.js';
import { refreshFailed } from '../calls/results.js';
import { memoisedOf, type Memoised } from '../registry.js';
import type { Reporter } from '../reporting/reporter.js';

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

export function requireMemoised(caller: string, fn: unknown): Memoised {
  const memoised = memoisedOf(fn);
  if (!memoised) throw invalidArgument(caller, 'a function that memoise() returned', fn);
  return memoised;
}

/** In `kit.hasCache(fn)`, `this` is the package and not the receiver of a method. */
export function receiverOf(self: unknown, caller: string, fn: Callable): unknown {
  return (self as Record<string, unknown> | null | undefined)?.[caller] === fn ? undefined : self;
}

/** A change without a receiver would quietly miss the entries of a method. */
export function changeFor(
  caller: string,
  { path, keyer, reporter }: Memoised,
  receiver: unknown,
  args: readonly unknown[],
): Call {
  const call = path.callFor(receiver, args);
  if (receiver === undefined && keyer.sawReceiver) {
    const message = `${caller}() got no receiver, so it changes no instance's entry. Use ${caller}.call(object, method, ...).`;
    reporter.error(new MemoiseError('INVALID_ARGUMENT', message), call);
  }
  return call;
}

/** What `read` makes of a call's entry, which is not counted as used. */
export function withEntry<T>(
  { path, table, store }: Memoised,
  receiver: unknown,
  args: readonly unknown[],
  read: (entry: Entry | undefined) => T,
): Soon<T> {
  const ask = (): Soon<T> => {
    const call = path.callFor(receiver, args);
    return after(
      after(table.removing(call), () => table.read(call, false)),
      (entry) => {
        // No change to a tag can alter the absence of an entry.
        call.terms = entry?.terms;
        if (entry) path.observed(call, () => undefined);
        return read(entry);
      },
    );
  };
  const answer = store.backend.sync ? ask() : (async () => await ask())();
  catchUp();
  return answer;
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
    const report = (error: unknown): void =>
      reporter.error(error instanceof MemoiseError ? error : refreshFailed(error), subject);
    reporter.outlive(result.catch(report), subject);
  }
  catchUp();
  return result;
}
