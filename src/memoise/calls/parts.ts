import type { Invocation, Keyer } from '../../keys/keyer.js';
import type { Callable } from '../callable.js';
import type { Policy } from '../policy.js';
import { processWide } from '../process-wide.js';
import type { Reporter } from '../reporting/reporter.js';
import type { Store } from '../tables/store.js';
import type { Table } from '../tables/table.js';
import type { Call } from './call.js';
import type { Results } from './results.js';
import type { Runs } from './runs.js';

/** Stands around a call, which `answer` makes. */
export type AroundCall = (call: Call, answer: () => unknown) => unknown;

/** Calls the function for a call, with what the call chose. */
export type Invoke = (call: Call, invocation: Invocation) => unknown;

/** A memoised function's own parts, which its calls go through. A feature adds to the last two, or wraps the table. */
export interface Parts<Sync extends boolean = boolean> {
  readonly fn: Callable;
  /** Whether the function is known always to give a promise. */
  readonly promises: boolean;
  readonly keyer: Keyer;
  readonly policy: Policy;
  readonly store: Store;
  readonly table: Table<Sync>;
  readonly runs: Runs;
  readonly results: Results;
  readonly reporter: Reporter;
  /** Hears that the function is about to run. */
  readonly onRun: (() => void) | undefined;
  /** Innermost first. */
  readonly arounds: AroundCall[];
  invoke: Invoke | undefined;
}

/** What concerns the calls of every function. While there is nothing, they take their quickest routes. */
export const detours = processWide('detours', () => ({
  /** How many reasons there are. */
  count: 0,
  caching: true,
  around: undefined as ((parts: Parts) => AroundCall | undefined) | undefined,
}));
