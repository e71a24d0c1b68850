import type { Milliseconds } from './units.js';

/** What is known about an entry besides its value. Times are as `Date.now()` gives them. */
export interface Terms {
  readonly written: number;
  /** Until when it is a hit. Between this and `expires` it is a stale copy. */
  readonly fresh: number;
  /** When it ceases to exist. */
  readonly expires: number;
  /** For how long it may be served stale. The times above hide that if they are endless, or cut short by a cache. */
  readonly window?: Milliseconds;
  readonly tags: readonly string[];
  /** The function gave it through a promise, so a hit must too. */
  readonly promised: boolean;
  /** The value is what the function threw. Such an entry is never stale. */
  readonly failed?: boolean;
  /** On a copy in an upper layer: when the last layer was known to hold the same. */
  readonly copied?: number;
}

export interface Entry {
  readonly value: unknown;
  readonly terms: Terms;
  /** How long its run took, for a backend that `weighsCosts`. It is never stored. */
  readonly cost?: Milliseconds | undefined;
  /** In a commit: it is the stored value under new terms, so it is not stored if that has gone. */
  readonly amends?: true;
}

export const NO_TAGS: readonly string[] = [];

/** Terms under a cache's own `maxAge`. A copy's age in its layer runs from the copying. */
export function capped(terms: Terms, maxAge: Milliseconds): Terms {
  const expires = (terms.copied ?? terms.written) + maxAge;
  return expires >= terms.expires ? terms : { ...terms, fresh: Math.min(terms.fresh, expires), expires };
}

export function isExpired(terms: Terms): boolean {
  return terms.expires !== Infinity && terms.expires <= Date.now();
}
