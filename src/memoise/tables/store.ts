import { MOST_VERSIONS, type Backend, type Change } from '../../../adapters/contract/backend.js';
import { LocalLeases } from '../../../adapters/leases/local-leases.js';
import { idleTimer } from '../../../adapters/scheduling/deadline.js';
import { hasCode, storeFailure, type MemoiseError } from '../../../adapters/contract/errors.js';
import { shared } from '../../../adapters/scheduling/shared-work.js';
import { after, attempt, unwatched, type Soon } from '../../../adapters/scheduling/steps.js';

const FIRST_PROBE = 250;
const SLOWEST_PROBE = 1000;
/** A probe this late has lost its timer, as happens when fake timers are switched off. */
const OVERDUE = 2000;
/** Probing rests after this many tries with no call in between; the next call wakes it. */
const MOST_IDLE_PROBES = 30;
const MOST_OWED = 10_000;
/** The scope of a change that can touch any function. No key or group is empty. */
const EVERYWHERE = '';

const stores = new WeakMap<Backend, Store>();

/** What all the functions on one cache know together: whether it is down, and what is being removed. */
export class Store {
  readonly backend: Backend;
  /** The groups of the functions that have been memoised on it, each with its latest versions. */
  readonly groups = new Map<string, readonly string[]>();
  /** The leases of runs under way. A removal overtakes them here even if it never reaches the store. */
  readonly leases = new LocalLeases();
  /** While this is set, calls go straight to their functions. */
  private outage: MemoiseError | undefined;
  private probe: { readonly due: number; readonly cancel: () => void } | undefined;
  private idleProbes = 0;
  /** Removals that have not yet taken effect, by the key or group that they touch. */
  private readonly removals = new Map<string, PromiseLike<unknown>>();
  /** Removals that failed in this outage. They are made before it ends, so old values do not return. */
  private readonly owed = new Map<unknown, () => Soon<unknown>>();

  static of(backend: Backend): Store {
    const store = stores.get(backend) ?? new Store(backend);
    stores.set(backend, store);
    return store;
  }

  private constructor(backend: Backend) {
    this.backend = backend;
  }

  /**
   * Runs an operation, unless the store is known to be down. Gives what `failed` makes of a failure. When
   * `storing` fails, the fault may lie in that one value, so the store is probed at once.
   */
  ask<T>(
    operation: (backend: Backend) => Soon<T>,
    failed: (error: MemoiseError) => Soon<T>,
    storing = false,
  ): Soon<T> {
    return attempt(
      () => {
        if (!this.outage) return operation(this.backend);
        this.idleProbes = 0;
        // This probe stands in for the call, and may reopen a connection as the call would have.
        if (Math.abs(performance.now() - (this.probe?.due ?? -Infinity)) > OVERDUE) this.probeAfter(0, true);
        throw this.outage;
      },
      (cause) => {
        const error = storeFailure(cause);
        return failed(this.notice(error, storing ? 0 : FIRST_PROBE) ?? error);
      },
    );
  }

  /**
   * Always tries, even in an outage. Calls that it touches wait for it, so it need not be awaited.
   * `instead` is a milder change to make. If that has to be made again later, it is as a removal.
   */
  remove(change: Change, instead?: (voided: () => void) => Soon<boolean>): Soon<boolean> {
    this.leases.overtake(change);
    let voided: (() => void) | undefined;
    const removal = this.attemptRemoval(change, () => voided?.(), instead);
    if (!(removal instanceof Promise)) return removal;
    const inEffect = new Promise<void>((resolve) => {
      voided = resolve;
      removal.then(() => resolve(), resolve);
    });
    const scope = 'key' in change ? change.key : 'group' in change ? change.group : EVERYWHERE;
    this.holdBack([scope], inEffect, change);
    return removal;
  }

  /** Makes the calls in these scopes wait until a change is in effect there. */
  holdBack(scopes: readonly string[], inEffect: Promise<unknown>, change: Change): void {
    const { removals } = this;
    const leave = (): void => {
      for (const scope of scopes) if (removals.get(scope) === done) removals.delete(scope);
    };
    // A removal that was lost with its request is made again, so what was forgotten stays so.
    const again = (): void => unwatched(() => this.remove(change));
    const earlier = scopes.flatMap((scope) => removals.get(scope) ?? []);
    const done = shared(Promise.all([inEffect, ...earlier]).then(leave), again);
    for (const scope of scopes) removals.set(scope, done);
  }

  enrol(group: string, version: string): void {
    this.groups.set(
      group,
      [...new Set([version, ...(this.groups.get(group) ?? [])])].slice(0, MOST_VERSIONS),
    );
  }

  /** Removes the key that a call has under each version of its function. */
  removeVersions(
    group: string,
    keyUnder: (version: string) => string | [],
    remove = (key: string): Soon<boolean> => this.remove({ key }),
  ): Soon<unknown> {
    const removeEach = (versions: readonly string[]): Soon<unknown> => {
      const keys = [...new Set([...versions, ...(this.groups.get(group) ?? [])])].flatMap(keyUnder);
      const removals = keys.map((key) => remove(key));
      return this.backend.sync ? undefined : Promise.all(removals as Promise<boolean>[]);
    };
    const again = (): Soon<unknown> => this.removeVersions(group, keyUnder);
    return after(
      this.owing(keyUnder, again, () => this.backend.versions?.(group) ?? []),
      removeEach,
    );
  }

  /** What a call must wait for before it may look. */
  removing(group: string, key: string): Promise<unknown> | undefined {
    if (this.removals.size === 0 || this.outage) return undefined;
    const waits = [EVERYWHERE, group, key].flatMap((scope) => this.removals.get(scope) ?? []);
    // A change to tags may hand over to one for each of its keys.
    return waits.length === 0 ? undefined : Promise.all(waits).then(() => this.removals.get(key));
  }

  private attemptRemoval(
    change: Change,
    voided = (): void => undefined,
    instead?: (voided: () => void) => Soon<boolean>,
  ): Soon<boolean> {
    const again = (): Soon<boolean> => this.attemptRemoval(change);
    return this.owing(change, again, () => instead?.(voided) ?? this.backend.remove(change, voided));
  }

  /** If a step of a removal meets an outage, the removal is made `again` before that ends. */
  private owing<T>(subject: object, again: () => Soon<unknown>, step: () => Soon<T>): Soon<T> {
    return attempt(step, (cause) => {
      const error = storeFailure(cause);
      if (this.notice(error, FIRST_PROBE) && this.owed.size < MOST_OWED)
        this.owed.set(JSON.stringify(subject) ?? subject, again);
      throw error;
    });
  }

  /** The outage that this error begins or belongs to. A synchronous store fails at once, so it has none. */
  private notice(error: MemoiseError, probeDelay: number): MemoiseError | undefined {
    if (this.backend.sync || !hasCode(error, 'STORE_FAILED', 'STORE_TIMEOUT')) return undefined;
    if (!this.probe) this.probeAfter(probeDelay, false);
    return (this.outage ??= error);
  }

  private probeAfter(delay: number, reopen: boolean): void {
    this.probe?.cancel();
    const tryNow = async (): Promise<void> => {
      const again = await this.recover(reopen).then(
        () => false,
        (error: unknown) => !hasCode(error, 'CACHE_CLOSED') && ++this.idleProbes < MOST_IDLE_PROBES,
      );
      if (this.probe !== probe) return;
      this.probe = undefined;
      if (again) this.probeAfter(Math.min(delay + FIRST_PROBE, SLOWEST_PROBE), false);
    };
    const probe = { due: performance.now() + delay, cancel: idleTimer(delay, () => void tryNow()) };
    this.probe = probe;
  }

  private async recover(reopen: boolean): Promise<void> {
    await this.backend.probe(reopen);
    for (const [id, again] of this.owed) {
      this.owed.delete(id);
      await again();
    }
    this.outage = undefined;
    this.idleProbes = 0;
  }
}
