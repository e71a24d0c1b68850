import { invalidArgument } from '../../../adapters/contract/options.js';
import { after } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import { changeFor, command, receiverOf, requireMemoised, type ArgumentsOf, type Reply } from './command.js';
import { replace } from './replace.js';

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
  const memoised = requireMemoised('primeCache', fn);
  if (!Array.isArray(args)) throw invalidArgument('primeCache', "the call's arguments as an array", args);
  return command(memoised.store.backend.sync, memoised.reporter, args, () => {
    const call = changeFor('primeCache', memoised, receiverOf(this, 'primeCache', primeCache), args);
    return after(
      replace(memoised.path, call, 'prime', () => value),
      () => undefined,
    );
  });
}
