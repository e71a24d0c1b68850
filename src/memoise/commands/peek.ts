import type { Milliseconds } from '../../../adapters/contract/units.js';
import type { Callable } from '../callable.js';
import { receiverOf, requireMemoised, withEntry, type ArgumentsOf, type Reply } from './command.js';

export interface Peeked<Value> {
  value: Value;
  age: Milliseconds;
  /** Whether it is past its `maxAge`, and kept for a stale window. */
  stale: boolean;
  tags: string[];
}

/** The entry of a call, if it has one. This runs nothing, and is no use of the entry. */
export function peekCache<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): Reply<F, Peeked<Awaited<ReturnType<F>>> | undefined>;
export function peekCache(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const memoised = requireMemoised('peekCache', fn);
  const { policy, results } = memoised;
  return withEntry(memoised, receiverOf(this, 'peekCache', peekCache), args, (entry) => {
    const grace = Math.max(policy.staleWhileRevalidate, policy.staleIfError);
    if (!entry || entry.terms.failed || !policy.serves(entry.terms, grace)) return undefined;
    const { value, terms } = entry;
    const age = Math.max(0, Date.now() - terms.written);
    return { value: results.copy(value), age, stale: !policy.serves(terms, 0), tags: [...terms.tags] };
  });
}
