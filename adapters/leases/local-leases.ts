import type { Change } from '../contract/change.js';

/** Past this many invalidated tags a lease is given up whole, so a long run's record stays small. */
export const MOST_VOIDED_TAGS = 1000;

/** One run's standing in this process. */
export class LocalLease {
  private live = true;
  private voided: Set<string> | undefined;
  private readonly leave: (lease: LocalLease) => void;

  constructor(leave: (lease: LocalLease) => void) {
    this.leave = leave;
  }

  holds(tags: readonly string[]): boolean {
    const { voided } = this;
    return this.live && !(voided && tags.some((tag) => voided.has(tag)));
  }

  /** Ends the lease and says whether it held. */
  end(tags: readonly string[] = []): boolean {
    const held = this.holds(tags);
    if (this.live) this.leave(this);
    this.live = false;
    return held;
  }

  /** A result's tags may be known only when it arrives, so the invalidated ones are remembered until then. */
  voidTags(tags: readonly string[]): void {
    this.voided ??= new Set();
    for (const tag of tags) this.voided.add(tag);
    if (this.voided.size > MOST_VOIDED_TAGS) this.end();
  }
}

/** The open leases of this process on one cache. */
export class LocalLeases {
  private readonly byKey = new Map<string | undefined, Set<LocalLease>>();

  /** Without a key, only a change to the whole cache overtakes it. */
  open(key?: string): LocalLease {
    const leases = this.byKey.get(key) ?? new Set();
    const lease = new LocalLease((ended) => {
      leases.delete(ended);
      if (leases.size === 0) this.byKey.delete(key);
    });
    this.byKey.set(key, leases.add(lease));
    return lease;
  }

  /** Ends the leases that a change overtakes. */
  overtake(change: Change, except?: LocalLease): void {
    if ('key' in change) {
      for (const lease of this.byKey.get(change.key) ?? []) if (lease !== except) lease.end();
      return;
    }
    for (const [key, leases] of this.byKey) {
      if ('group' in change && !key?.startsWith(change.group)) continue;
      for (const lease of leases) {
        if ('tags' in change) lease.voidTags(change.tags);
        else lease.end();
      }
    }
  }
}
