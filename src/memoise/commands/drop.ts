import type { Callable } from '../callable.js';
import { changeFor, command, receiverOf, requireMemoised, type ArgumentsOf, type Reply } from './command.js';

/** Drops the entry of one call, and says whether there was one. */
export function dropCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): Reply<F, boolean>;
export function dropCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const memoised = requireMemoised('dropCache', fn);
  const { path, table, store, reporter } = memoised;
  return command(store.backend.sync, reporter, args, () => {
    const call = changeFor('dropCache', memoised, receiverOf(this, 'dropCache', dropCache), args);
    path.runs.revokeKey(call.key);
    return table.drop(call);
  });
}
