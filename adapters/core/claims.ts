import type { Change } from './backend.js';

/** Past this many invalidated tags a claim is given up whole, so a long run's record stays small. */
export const MOST_VOIDED_TAGS = 1000;

/** One run's standing in this process. */
export class LocalClaim {
  private live = true;
  private voided: Set<string> | undefined;
  private readonly leave: (claim: LocalClaim) => void;

  constructor(leave: (claim: LocalClaim) => void) {
    this.leave = leave;
  }

  holds(tags: readonly string[]): boolean {
    const { voided } = this;
    return this.live && !(voided && tags.some((tag) => voided.has(tag)));
  }

  /** Ends the claim and says whether it held. */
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

/** The open claims of this process on one cache. */
export class LocalClaims {
  private readonly byKey = new Map<string, Set<LocalClaim>>();

  open(key: string): LocalClaim {
    const claims = this.byKey.get(key) ?? new Set();
    const claim = new LocalClaim((ended) => {
      claims.delete(ended);
      if (claims.size === 0) this.byKey.delete(key);
    });
    this.byKey.set(key, claims.add(claim));
    return claim;
  }

  /** Ends the claims that a change overtakes. */
  overtake(change: Change, except?: LocalClaim): void {
    if ('key' in change) {
      for (const claim of this.byKey.get(change.key) ?? []) if (claim !== except) claim.end();
      return;
    }
    for (const [key, claims] of this.byKey) {
      if ('group' in change && !key.startsWith(change.group)) continue;
      for (const claim of claims) {
        if ('tags' in change) claim.voidTags(change.tags);
        else claim.end();
      }
    }
  }
}
