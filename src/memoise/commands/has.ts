import { after } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import { receiverOf, requireMemoised, type ArgumentsOf, type Reply } from './command.js';

/** Whether this call would be answered from the cache. For a method: `hasCache.call(object, method, ...args)`. */
export function hasCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): Reply<F, boolean>;
export function hasCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const { path, policy, table, store } = requireMemoised('hasCache', fn);
  const ask = (): unknown => {
    const call = path.callFor(receiverOf(this, 'hasCache', hasCache), args);
    const found = after(table.removing(call), () => table.read(call, false));
    return after(found, (entry) => entry !== undefined && policy.statusOf(entry.terms) !== undefined);
  };
  return store.backend.sync ? ask() : (async () => await ask())();
}
