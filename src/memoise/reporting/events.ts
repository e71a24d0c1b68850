import type { MemoiseError } from '../../../adapters/contract/errors.js';

interface EventOf<Type, Args> {
  type: Type;
  /** The `name` option, or else the function's own name. */
  name: string;
  /** The call's arguments. Empty for an error of `forget` or `invalidateTags`. */
  args: Args;
  /** Milliseconds since the call began. */
  duration: number;
}

/**
 * Each call is one of `hit`, `stale` (served an expired entry), `joined` (shared another call's run)
 * or `miss` (sent just before the function runs). `stored` follows when a result was written.
 */
export type MemoiseEvent<Args extends readonly unknown[] = readonly unknown[]> =
  | EventOf<'hit' | 'miss' | 'joined' | 'stale' | 'stored', Args>
  | (EventOf<'error', Args | []> & { error: MemoiseError });

/** How a call was answered. */
export type Status = 'hit' | 'miss' | 'joined' | 'stale';

/** Counts for one memoised function in this process. */
export interface MemoiseStats {
  hits: number;
  misses: number;
  joined: number;
  stale: number;
  errors: number;
}
