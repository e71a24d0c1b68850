import type { Callable } from './callable.js';
import type { Store } from './tables/store.js';

export const TRACK: unique symbol = Symbol('track');

/** What `dependencies()` returns. */
export interface Tracker {
  readonly [TRACK]: (fn: Callable, key: Callable | undefined) => Tracking;
}

/** The dependencies of one function. */
export interface Tracking {
  /** A digest of the function's own code, without its comments and layout. */
  readonly code: string;
  /** Whether `digest` can change from call to call. */
  readonly changes: boolean;
  digest(): string;
  /** The function is about to run, under the latest digest. */
  running(store: Store): void;
}
