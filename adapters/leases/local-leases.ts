import type { Change } from '../contract/change.js';

/** How many invalidated tags are remembered for the runs under way. A run with tags that outlasts more is not stored. */
export const MOST_VOIDED_TAGS = 100_000;
const FIRST_SWEEP = 1000;

/** One run's standing in this process. */
export class LocalLease {
  readonly key: string | undefined;
  /** How many invalidations came before it. */
  readonly since: number;
  private live = true;
  private readonly leases: LocalLeases;

  constructor(leases: LocalLeases, key: string | undefined, since: number) {
    this.leases = leases;
    this.key = key;
    this.since = since;
  }

  holds(tags: readonly string[]): boolean {
    return this.live && !this.leases.invalidatedSince(this.since, tags);
  }

  /** Ends the lease and says whether it held. */
  end(tags: readonly string[] = []): boolean {
    const held = this.holds(tags);
    if (this.live) this.leases.leave(this);
    this.live = false;
    return held;
  }
}

/** The open leases of this process on one cache. */
export class LocalLeases {
  private readonly byKey = new Map<string | undefined, Set<LocalLease>>();
  /** A result's tags may be known only when it arrives, so each tag's latest invalidation is kept until then. */
  private readonly invalidated = new Map<string, number>();
  private invalidations = 0;
  /** Invalidations up to this one may have been forgotten. */
  private forgotten = 0;
  private nextSweep = FIRST_SWEEP;

  /** Without a key, only a change to the whole cache overtakes it. */
  open(key?: string): LocalLease {
    const lease = new LocalLease(this, key, this.invalidations);
    this.byKey.set(key, (this.byKey.get(key) ?? new Set<LocalLease>()).add(lease));
    return lease;
  }

  leave(lease: LocalLease): void {
    const leases = this.byKey.get(lease.key);
    if (leases?.delete(lease) && leases.size === 0) this.byKey.delete(lease.key);
    if (this.byKey.size === 0 && this.invalidated.size > 0) this.invalidated.clear();
  }

  invalidatedSince(since: number, tags: readonly string[]): boolean {
    return (
      since < this.invalidations && tags.some((tag) => (this.invalidated.get(tag) ?? this.forgotten) > since)
    );
  }

  /** Ends the leases that a change overtakes. */
  overtake(change: Change, except?: LocalLease): void {
    if ('tags' in change) return this.invalidate(change.tags);
    if ('key' in change) {
      for (const lease of this.byKey.get(change.key) ?? []) if (lease !== except) lease.end();
      return;
    }
    for (const [key, leases] of this.byKey)
      if (!('group' in change) || key?.startsWith(change.group)) for (const lease of leases) lease.end();
  }

  private invalidate(tags: readonly string[]): void {
    const { invalidated, byKey } = this;
    if (byKey.size === 0) return;
    this.invalidations++;
    for (const tag of tags) {
      // Deleted first, so that the map stays in order of time.
      invalidated.delete(tag);
      invalidated.set(tag, this.invalidations);
    }
    if (invalidated.size < this.nextSweep) return;
    let oldest = Infinity;
    for (const leases of byKey.values()) for (const { since } of leases) oldest = Math.min(oldest, since);
    for (const [tag, time] of invalidated) {
      if (time > oldest && invalidated.size <= MOST_VOIDED_TAGS) break;
      invalidated.delete(tag);
      this.forgotten = time;
    }
    this.nextSweep = FIRST_SWEEP + 1.25 * invalidated.size;
  }
}
