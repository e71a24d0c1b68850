import { MemoiseError } from '../../adapters/contract/errors.js';
import { invalidArgument } from '../../adapters/contract/options.js';
import { drive, wait, type Steps } from '../../adapters/scheduling/steps.js';
import { deliver } from './answer.js';
import type { Call } from './call.js';
import { command, requireContext, type ArgumentsOf, type Reply } from './command.js';
import type { Context } from './context.js';
import type { MemoiseStats } from './events.js';
import type { Callable } from './options.js';
import { replace } from './refresh.js';

/** In `kit.hasCache(fn)`, `this` is the package and not the receiver of a method. */
function receiverOf(self: unknown): unknown {
  return (self as { hasCache?: unknown } | null | undefined)?.hasCache === hasCache ? undefined : self;
}

/** A change without a receiver would quietly miss the entries of a method. */
function changeFor(caller: string, context: Context, self: unknown, args: readonly unknown[]): Call {
  const call = context.callFor(receiverOf(self), args);
  if (call.receiver === undefined && context.keyer.sawReceiver) {
    const message = `${caller}() got no receiver, so it changes no instance's entry. Use ${caller}.call(object, method, ...).`;
    context.reporter.error(new MemoiseError('INVALID_ARGUMENT', message), call);
  }
  return call;
}

/** Whether this call would be answered from the cache. For a method: `hasCache.call(object, method, ...args)`. */
export function hasCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): Reply<F, boolean>;
export function hasCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const context = requireContext('hasCache', fn);
  const ask = (): unknown => drive(isCached(context, context.callFor(receiverOf(this), args)));
  return context.store.backend.sync ? ask() : (async () => await ask())();
}

function* isCached(context: Context, call: Call): Steps<boolean> {
  const { table, policy } = context;
  yield* wait(table.removing(call));
  const entry = yield* context.attempt(call, undefined, () => table.read(call, false));
  return entry !== undefined && policy.serves(entry.terms, policy.staleWhileRevalidate);
}

/** Drops the entry of one call, and says whether there was one. */
export function dropCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): Reply<F, boolean>;
export function dropCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const context = requireContext('dropCache', fn);
  return command(context.store.backend.sync, context.reporter, args, () => {
    const call = changeFor('dropCache', context, this, args);
    context.flights.revokeKey(call.key);
    return context.table.drop(call);
  });
}

/** Runs the function, stores its result and returns it. Until then, calls get the old entry. */
export function refreshCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): ReturnType<F>;
export function refreshCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const context = requireContext('refreshCache', fn);
  return command(!context.asynchronous, context.reporter, args, () => {
    const call = context.callFor(receiverOf(this), args);
    return deliver(context, call, drive(replace(context, call, context.fn, true)));
  });
}

/**
 * Stores `value` as the result of a call, without running the function. If the function returns
 * promises without being `async`, give the value as a promise too.
 */
export function primeCache<F extends Callable>(
  this: unknown,
  fn: F,
  args: Readonly<ArgumentsOf<F>>,
  value: ReturnType<F> | Awaited<ReturnType<F>>,
): Reply<F, void>;
export function primeCache(this: unknown, fn: Callable, args: readonly unknown[], value: unknown): unknown {
  const context = requireContext('primeCache', fn);
  if (!Array.isArray(args)) throw invalidArgument('primeCache', "the call's arguments as an array", args);
  return command(context.store.backend.sync, context.reporter, args, () =>
    drive(priming(context, changeFor('primeCache', context, this, args), value)),
  );
}

function* priming(context: Context, call: Call, value: unknown): Steps<void> {
  yield* replace(context, call, () => value, false);
}

/** How a function's calls in this process have been answered so far. */
export function stats(fn: Callable): MemoiseStats {
  return { ...requireContext('stats', fn).reporter.stats };
}
