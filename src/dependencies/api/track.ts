import { checkType } from '../../../adapters/contract/options.js';
import type { Callable } from '../../memoise/callable.js';
import { TRACK, type Tracker, type Tracking } from '../../memoise/tracking.js';
import type { Store } from '../../memoise/tables/store.js';
import { definitions } from '../values/definitions.js';
import { codeDigest, fingerprint, type Fingerprint } from '../values/fingerprint.js';
import { recordRun } from './history.js';
import { checkCachedOptions, DEPENDENCY_OPTIONS, rulesFrom, type DependencyOptions } from './options.js';

export interface TrackOptions extends DependencyOptions {
  /** Reads the dependencies at the first call only, for hot functions. Default: `false`. */
  once?: boolean | undefined;
}

export class DependencyTracking implements Tracking {
  readonly code: string;
  readonly changes: boolean;
  readonly take: () => Fingerprint;
  private latest: Fingerprint | undefined;
  private recorded: string | undefined;

  constructor(fn: Callable, key: Callable | undefined, options: TrackOptions) {
    this.code = codeDigest(fn);
    this.changes = !options.once;
    this.take = () => fingerprint(fn, rulesFrom(options), key);
    definitions.set(this, { fn, rules: () => rulesFrom(options) });
  }

  digest(): string {
    if (this.changes || !this.latest) this.latest = this.take();
    return this.latest.digest;
  }

  running(store: Store): void {
    const { latest } = this;
    if (!latest || latest.digest === this.recorded) return;
    this.recorded = latest.digest;
    recordRun(store, latest);
  }
}

/**
 * For the `track` option of `memoise`: the function's code, and the variables, helpers and files that
 * it reads, join its arguments in the key.
 *
 * @example
 * const price = memoise(computePrice, { cache, track: dependencies({ skip: ['logger'] }) });
 */
export function dependencies(options: TrackOptions = {}): Tracker {
  checkCachedOptions('dependencies', options, [...DEPENDENCY_OPTIONS, 'once']);
  checkType(options, 'boolean', 'once');
  return { [TRACK]: (fn, key) => new DependencyTracking(fn, key, options) };
}
