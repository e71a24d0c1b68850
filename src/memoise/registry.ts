import { LiveSet } from '../../adapters/scheduling/live-set.js';
import type { Keyer } from '../keys/keyer.js';
import type { Callable } from './callable.js';
import type { Path } from './calls/path.js';
import type { Policy } from './policy.js';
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
  readonly reporter: Reporter;
  readonly tracking: Tracking | undefined;
}

interface Registry {
  readonly byWrapper: WeakMap<object, Memoised>;
  readonly liveFunctions: LiveSet<Memoised>;
  readonly liveStores: LiveSet<Store>;
}

/** Has the package's version in it, as commands reach into a `Memoised`, which each release may lay out anew. */
const REGISTRY = Symbol.for('memoise-kit@0.1.0 registry');

/** A loader may hold this module twice, as Jest does for `import` and `require`. The first copy's registry serves all. */
function sharedRegistry(): Registry {
  const registry = (Reflect.get(globalThis, REGISTRY) as Registry | undefined) ?? {
    byWrapper: new WeakMap(),
    liveFunctions: new LiveSet(),
    liveStores: new LiveSet(),
  };
  // Does not throw where the global object is frozen.
  Reflect.defineProperty(globalThis, REGISTRY, { value: registry });
  return registry;
}

const { byWrapper, liveFunctions, liveStores } = sharedRegistry();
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
