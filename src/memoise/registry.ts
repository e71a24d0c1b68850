import { LiveSet } from '../../adapters/scheduling/live-set.js';
import type { Keyer } from '../keys/keyer.js';
import type { Callable } from './callable.js';
import type { Path } from './calls/path.js';
import type { Results } from './calls/results.js';
import type { Policy } from './policy.js';
import { processWide } from './process-wide.js';
import type { Reporter } from './reporting/reporter.js';
import type { Table } from './tables/table.js';
import type { Tracking } from './tracking.js';
import type { Store } from './tables/store.js';

/** What stands behind a memoised function, for the commands that are given one. */
export interface Memoised {
  readonly fn: Callable;
  readonly path: Path;
  readonly keyer: Keyer;
  readonly policy: Policy;
  readonly table: Table;
  readonly store: Store;
  readonly results: Results;
  readonly reporter: Reporter;
  readonly tracking: Tracking | undefined;
}

const { byWrapper, liveFunctions, liveStores } = processWide('registry', () => ({
  byWrapper: new WeakMap<object, Memoised>(),
  liveFunctions: new LiveSet<Memoised>(),
  liveStores: new LiveSet<Store>(),
}));
export { liveFunctions, liveStores };

export function register(wrapper: object, memoised: Memoised): void {
  byWrapper.set(wrapper, memoised);
  liveFunctions.add(memoised);
  if (memoised.table.group !== undefined) liveStores.add(memoised.store);
}

export function memoisedOf(value: unknown): Memoised | undefined {
  return typeof value === 'function' ? byWrapper.get(value) : undefined;
}

/** Whether `memoise` made this value. */
export function isMemoised(value: unknown): boolean {
  return memoisedOf(value) !== undefined;
}
