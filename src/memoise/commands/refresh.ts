import type { Callable } from '../callable.js';
import { command, receiverOf, requireMemoised, type ArgumentsOf } from './command.js';
import { replace } from './replace.js';

/** Runs the function, stores its result and returns it. Until then, calls get the old entry. */
export function refreshCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): ReturnType<F>;
export function refreshCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const { path, reporter, fn: original } = requireMemoised('refreshCache', fn);
  return command(!path.asynchronous, reporter, args, () => {
    const call = path.callFor(receiverOf(this, 'refreshCache', refreshCache), args);
    return path.observed(call, () => replace(path, call, 'refresh', original));
  });
}
