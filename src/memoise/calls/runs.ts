import type { Terms } from '../../../adapters/contract/entry.js';
import { EVERY_KEY, RemovalLog } from '../../../adapters/leases/removal-log.js';
import { whenAborted } from '../../../adapters/scheduling/abort.js';
import { giveUpLostWork, shared, WORK_ENDS_WITH_REQUEST } from '../../../adapters/scheduling/shared-work.js';
import type { Soon } from '../../../adapters/scheduling/steps.js';
import { KeyMap } from '../../keys/key-map.js';
import { sameKey, type Key } from '../../keys/tokens.js';
import type { RunLease } from '../tables/table.js';
import type { Call } from './call.js';

/** What a run has for its waiters. After `private` each runs the function for itself; after `retry` it starts over. */
export type Outcome =
  | { readonly type: 'hit' | 'stale' | 'joined'; readonly value: unknown; readonly terms: Terms | undefined }
  | { readonly type: 'failed'; readonly error: unknown }
  | { readonly type: 'private' }
  | { readonly type: 'retry' };

export const PRIVATE: Outcome = { type: 'private' };
export const RETRY: Outcome = { type: 'retry' };

/** During a `refresh`, calls are answered from the old entry. They wait for any other run. */
export type Purpose = 'call' | 'refresh' | 'prime';

/**
 * One key's work, which concurrent calls share. Another worker may forget the key at any moment, and
 * a call that begins after that must not get the old value. So a waiter takes the value only if it is
 * confirmed: the store was asked, or the function was called, after the waiter came.
 */
export class Run {
  readonly call: Call;
  readonly purpose: Purpose;
  /** `entering` while the function is on the stack, `running` while its promise is pending. */
  phase: 'looking' | 'entering' | 'running' | 'ending' = 'looking';
  /** Absent where the result is not to be stored. */
  lease: RunLease | undefined = undefined;
  /** An entry may be there, which is out of date once there is a result. */
  replaces = false;
  revoked = false;
  private waiters: Waiters | undefined = undefined;

  constructor(call: Call, purpose: Purpose) {
    this.call = call;
    this.purpose = purpose;
  }

  get waiterCount(): number {
    return this.waiters?.count ?? 0;
  }

  hold(lease: RunLease, replaces: boolean): void {
    this.replaces = replaces;
    if (this.revoked) lease.cancel();
    else this.lease = lease;
  }

  share(onLost: () => void): void {
    if (this.waiters) return;
    const waiters = (this.waiters = new Waiters());
    waiters.outcome = shared(Promise.resolve(waiters.outcome), () => {
      // workerd warns if a promise is resolved after its request has ended.
      waiters.wake = () => undefined;
      onLost();
    });
  }

  /** Adds a waiter, and gives its place in the order of arrival. */
  join(): number {
    return (this.waiters ??= new Waiters()).count++;
  }

  /** What the run learns from now on is recent enough for its first `count` waiters. */
  confirm(count = this.waiterCount): void {
    if (this.waiters) this.waiters.confirmed = count;
  }

  /** The outcome for the waiter at `place`, who may have had the run `confirmed` by itself. */
  async outcome(place: number, confirmed: boolean): Promise<Outcome> {
    const waiters = this.waiters as Waiters;
    const outcome = (await waiters.outcome) ?? RETRY;
    return 'value' in outcome && !confirmed && place >= waiters.confirmed ? RETRY : outcome;
  }

  /** Only the first outcome counts. */
  settle(outcome: Outcome): void {
    this.waiters?.wake(outcome);
  }

  /** Whether the lease holds, asked after this moment: in one question for all who ask during an earlier one. */
  holds(tags: readonly string[]): Soon<boolean> {
    const { lease, waiters } = this;
    if (!lease) return !this.revoked;
    if (!waiters?.lastCheck) {
      const answer = lease.holds(tags);
      if (waiters && !WORK_ENDS_WITH_REQUEST && answer instanceof Promise) waiters.lastCheck = answer;
      return answer;
    }
    return (waiters.nextCheck ??= waiters.lastCheck.then(() => {
      waiters.nextCheck = waiters.lastCheck = undefined;
      return this.holds(tags);
    }));
  }

  revoke(): void {
    this.revoked = true;
    this.lease?.cancel();
    this.lease = undefined;
  }
}

/** Most runs have none, and do not pay for this. */
class Waiters {
  count = 0;
  confirmed = 0;
  lastCheck: Promise<unknown> | undefined;
  nextCheck: Promise<boolean> | undefined;
  wake!: (outcome: Outcome) => void;
  outcome: PromiseLike<Outcome | undefined> = new Promise<Outcome>((resolve) => (this.wake = resolve));
}

/** One function's runs that new calls can still find. */
export class Runs {
  /** The end of the log, for the runs that are not listed here. */
  removals = new RemovalLog();
  /** Starts the runs that have been put off, so that they can be revoked. */
  listAll: (() => void) | undefined = undefined;
  private readonly open = new RunIndex();
  private readonly refreshes = new RunIndex();
  private readonly listening = new WeakMap<Run, () => void>();

  get(key: Key): Run | undefined {
    return this.open.get(key);
  }

  refreshOf(key: Key): Run | undefined {
    // Nobody need be waiting for a refresh, so its loss would otherwise go unnoticed.
    if (WORK_ENDS_WITH_REQUEST) giveUpLostWork();
    return this.refreshes.get(key);
  }

  /** The key must have no such run. If the caller aborts, it is free at once, whether or not the function heeds that. */
  start(call: Call, purpose: Purpose, waits = true): Run {
    const run = new Run(call, purpose);
    this.indexOf(run).add(run);
    if (waits) this.share(run);
    if (call.signals) this.heedAbort(run);
    return run;
  }

  /** Before a run first waits: on workerd, lets other requests join it, and ends it if its own request ends. */
  share(run: Run): void {
    if (WORK_ENDS_WITH_REQUEST) run.share(this.end.bind(this, run));
  }

  /** New calls no longer find it. */
  close(run: Run): void {
    this.indexOf(run).delete(run);
  }

  /** Whatever happened, nothing is left of it, and nobody is left waiting for it. */
  end(run: Run): void {
    this.close(run);
    if (run.call.signals) this.listening.get(run)?.();
    run.revoke();
    run.settle(RETRY);
  }

  /** Its callers still get its result, but nobody else does. */
  revoke(run: Run | undefined): void {
    if (!run) return;
    this.close(run);
    run.revoke();
    // Those who wait for a refresh want only the entry, which it will not write now.
    if (run.purpose === 'refresh') run.settle(RETRY);
  }

  revokeKey(key: Key): void {
    this.listAll?.();
    this.removals = this.removals.append(key);
    this.revoke(this.open.get(key));
    this.revoke(this.refreshes.get(key));
  }

  revokeAll(): void {
    this.listAll?.();
    this.removals = this.removals.append(EVERY_KEY);
    for (const run of [...this.open.values(), ...this.refreshes.values()]) this.revoke(run);
  }

  private heedAbort(run: Run): void {
    const stop = whenAborted(run.call, () => this.end(run));
    if (stop) this.listening.set(run, stop);
  }

  private indexOf(run: Run): RunIndex {
    return run.purpose === 'refresh' ? this.refreshes : this.open;
  }
}

/** The fewest runs that enter the map between two renewals of it. */
const RENEWAL = 256;

/** Runs by key. The latest stays out of the map, so a run that overlaps no other never touches it. */
class RunIndex {
  private latest: Run | undefined = undefined;
  private map: KeyMap<Run> | undefined = undefined;
  private untilRenewal = 0;

  get(key: Key): Run | undefined {
    const { latest } = this;
    return latest !== undefined && sameKey(latest.call.key, key) ? latest : this.map?.get(key);
  }

  add(run: Run): void {
    const { latest } = this;
    if (latest) (this.untilRenewal-- > 0 && this.map ? this.map : this.renew()).set(latest.call.key, latest);
    this.latest = run;
  }

  delete(run: Run): void {
    if (this.latest === run) this.latest = undefined;
    else this.map?.delete(run.call.key, run);
  }

  values(): Run[] {
    return [...(this.map?.values() ?? []), ...(this.latest ? [this.latest] : [])];
  }

  /**
   * A Map that fills and empties leaves a chain of outgrown tables. Once one of them is old, V8's minor
   * collections keep all the later ones, with their runs and values. A new Map ends the chain.
   */
  private renew(): KeyMap<Run> {
    const runs = this.map?.values() ?? [];
    const map = new KeyMap<Run>();
    for (const run of runs) map.set(run.call.key, run);
    this.untilRenewal = RENEWAL + 4 * runs.length;
    return (this.map = map);
  }
}
