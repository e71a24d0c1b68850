import type { Backend, Change } from '../../adapters/core/backend.js';
import { idleTimer } from '../../adapters/core/deadline.js';
import { hasCode, storeFailure, type MemoiseError } from '../../adapters/core/errors.js';
import { drive, wait, type Soon, type Steps } from '../../adapters/core/steps.js';

const FIRST_PROBE = 250;
const SLOWEST_PROBE = 1000;
/** Probing rests after this many tries with no call in between; the next call wakes it. */
const MOST_IDLE_PROBES = 30;
const MOST_OWED = 10_000;
/** The scope of a change that can touch any function. No key or group is empty. */
const EVERYWHERE = '';

const stores = new WeakMap<Backend, Store>();

/** What all the functions on one cache know together: whether it is down, and what is being removed. */
export class Store {
  readonly backend: Backend;
  /** While this is set, calls go straight to their functions. */
  private outage: MemoiseError | undefined;
  private probing = false;
  private idleProbes = 0;
  /** Unfinished removals, by the key or group that they touch. */
  private readonly removals = new Map<string, Promise<unknown>>();
  /** Removals that failed in this outage. They are made before it ends, so old values do not return. */
  private readonly owed = new Map<string, Change>();

  static of(backend: Backend): Store {
    const store = stores.get(backend) ?? new Store(backend);
    stores.set(backend, store);
    return store;
  }

  private constructor(backend: Backend) {
    this.backend = backend;
  }

  /** Runs an operation, unless the store is known to be down. Throws only `MemoiseError`s. */
  *ask<T>(operation: () => Soon<T>): Steps<T> {
    if (this.outage) {
      this.idleProbes = 0;
      this.startProbing(0);
      throw this.outage;
    }
    try {
      return yield* wait(operation());
    } catch (cause) {
      const error = storeFailure(cause);
      throw this.notice(error) ?? error;
    }
  }

  /** Always tries, even in an outage. Calls that it touches wait for it, so it need not be awaited. */
  remove(change: Change): Soon<boolean> {
    const removal = drive(this.attemptRemoval(change));
    if (!(removal instanceof Promise)) return removal;
    const scope = 'key' in change ? change.key : 'group' in change ? change.group : EVERYWHERE;
    const done = Promise.allSettled([removal, this.removals.get(scope)]).then(() => {
      if (this.removals.get(scope) === done) this.removals.delete(scope);
    });
    this.removals.set(scope, done);
    return removal;
  }

  /** What a call must wait for before it may look. */
  removing(group: string, key: string): Promise<unknown> | undefined {
    if (this.removals.size === 0 || this.outage) return undefined;
    const waits = [EVERYWHERE, group, key].flatMap((scope) => this.removals.get(scope) ?? []);
    return waits.length === 0 ? undefined : Promise.all(waits);
  }

  private *attemptRemoval(change: Change): Steps<boolean> {
    try {
      return yield* wait(this.backend.remove(change));
    } catch (cause) {
      const error = storeFailure(cause);
      if (this.notice(error) && this.owed.size < MOST_OWED) this.owed.set(JSON.stringify(change), change);
      throw error;
    }
  }

  /** The outage that this error begins or belongs to. A synchronous store fails at once, so it has none. */
  private notice(error: MemoiseError): MemoiseError | undefined {
    if (this.backend.sync || !hasCode(error, 'STORE_FAILED', 'STORE_TIMEOUT')) return undefined;
    this.outage ??= error;
    this.startProbing(FIRST_PROBE);
    return this.outage;
  }

  private startProbing(delay: number): void {
    if (this.probing) return;
    this.probing = true;
    this.probeAfter(delay);
  }

  /** A probe with no delay stands in for a call, and may reopen a connection as that call would have. */
  private probeAfter(delay: number): void {
    const probe = async (): Promise<void> => {
      try {
        await this.backend.probe(delay === 0);
        for (const [id, change] of this.owed) {
          this.owed.delete(id);
          await drive(this.attemptRemoval(change));
        }
        this.outage = undefined;
      } catch (error) {
        if (!hasCode(error, 'CACHE_CLOSED') && ++this.idleProbes < MOST_IDLE_PROBES) {
          return this.probeAfter(Math.min(delay + FIRST_PROBE, SLOWEST_PROBE));
        }
      }
      this.probing = false;
      this.idleProbes = 0;
    };
    idleTimer(delay, () => void probe());
  }
}
