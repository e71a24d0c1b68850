import { drive, type Steps } from '../../../adapters/scheduling/steps.js';
import { memoisedOf } from '../../memoise/registry.js';
import type { Store } from '../../memoise/tables/store.js';
import { fingerprint, type Fingerprint } from '../values/fingerprint.js';
import { changesSince, lastRun } from './history.js';
import { checkExpression, rulesFrom, type CachedOptions, type OnAsyncCache } from './options.js';
import type { Dependency } from '../values/reading.js';
import { runnerFor } from './runner.js';
import { DependencyTracking } from './track.js';

export interface Explanation {
  /** All that the function depends on now. */
  dependencies: (Dependency & { changed: boolean })[];
  /** The names of those that are new, different or gone since this code last ran. */
  changed: string[];
  /** When this code last ran, and what had changed then: why it ran. Absent if it never has. */
  lastRun: { at: Date; changed: string[] } | undefined;
}

/**
 * Says what a function depends on, and what has changed since it last ran, in any process. It does
 * not run it. Give the options that `cached` gets, or a function memoised with `track` and no options.
 */
export function explain(fn: (...args: never[]) => unknown, options: OnAsyncCache): Promise<Explanation>;
export function explain(fn: (...args: never[]) => unknown, options?: CachedOptions): Explanation;
export function explain(
  fn: (...args: never[]) => unknown,
  options: CachedOptions = {},
): Explanation | Promise<Explanation> {
  checkExpression('explain', fn, options);
  const context = memoisedOf(fn);
  const tracking = context?.tracking instanceof DependencyTracking ? context.tracking : undefined;
  const store = context && tracking ? context.store : runnerFor(options).store;
  const ask = (): Explanation | Promise<Explanation> =>
    drive(explaining(store, tracking?.take() ?? fingerprint(context?.fn ?? fn, rulesFrom(options))));
  return store.backend.sync ? ask() : (async () => ask())();
}

function* explaining(store: Store, print: Fingerprint): Steps<Explanation> {
  const last = yield* lastRun(store, print);
  const changed = changesSince(last, print);
  const names = new Set(changed);
  return {
    dependencies: print.dependencies.map((dependency) => ({
      ...dependency,
      changed: names.has(dependency.name),
    })),
    changed,
    lastRun: last && { at: new Date(last.at), changed: last.changed },
  };
}
