import type { Callable } from '../callable.js';
import { receiverOf, requireMemoised, type ArgumentsOf, type Reply } from './command.js';

/** Whether this call would be answered from the cache. For a method: `hasCache.call(object, method, ...args)`. */
export function hasCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): Reply<F, boolean>;
export function hasCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const { path, store } = requireMemoised('hasCache', fn);
  const ask = (): unknown => path.has(path.callFor(receiverOf(this, 'hasCache', hasCache), args));
  return store.backend.sync ? ask() : (async () => await ask())();
}
