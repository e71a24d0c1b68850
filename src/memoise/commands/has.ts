import type { Entry } from '../../../adapters/contract/entry.js';
import type { Callable } from '../callable.js';
import { detours } from '../calls/parts.js';
import { receiverOf, requireMemoised, withEntry, type ArgumentsOf, type Reply } from './command.js';

/** Whether this call would be answered from the cache. For a method: `hasCache.call(object, method, ...args)`. */
export function hasCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): Reply<F, boolean>;
export function hasCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const memoised = requireMemoised('hasCache', fn);
  const answers = (entry: Entry | undefined): boolean =>
    detours.caching && entry !== undefined && memoised.policy.statusOf(entry.terms) !== undefined;
  return withEntry(memoised, receiverOf(this, 'hasCache', hasCache), args, answers);
}
