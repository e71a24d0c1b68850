import { expireSlot } from '../../../adapters/contract/expiry.js';
import type { Callable } from '../callable.js';
import { expireKey } from '../tables/expire-entries.js';
import type { MemoryTable } from '../tables/memory-table.js';
import { changeFor, command, receiverOf, requireMemoised, type ArgumentsOf, type Reply } from './command.js';

/**
 * Turns the entry of one call stale, and says whether there was one. `staleWhileRevalidate` and
 * `staleIfError`, counted from now, still serve it. Without either, it is dropped.
 */
export function expireCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): Reply<F, boolean>;
export function expireCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const memoised = requireMemoised('expireCache', fn);
  const { path, table, store, reporter } = memoised;
  const { sync, slots } = store.backend;
  return command(sync, reporter, args, () => {
    const call = changeFor('expireCache', memoised, receiverOf(this, 'expireCache', expireCache), args);
    path.runs.revokeKey(call.key);
    return slots
      ? expireSlot(slots, (table as MemoryTable).slots.get(call.key))
      : table.drop(call, (key) => expireKey(store, key));
  });
}
