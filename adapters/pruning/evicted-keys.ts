import type { Milliseconds } from '../contract/units.js';

export interface Past {
  readonly uses: number;
  readonly cost: Milliseconds;
}

/**
 * What was known of the keys that left last: one to two times as many as there are entries. It holds only
 * their hashes, so it keeps no argument alive, and a collision can do no more than misjudge an entry's worth.
 */
export class EvictedKeys {
  private recent = new Map<number, Past>();
  private earlier = new Map<number, Past>();

  remember(hash: number, past: Past, entries: number): void {
    if (this.recent.size >= entries) {
      this.earlier = this.recent;
      this.recent = new Map();
    }
    this.recent.set(hash, past);
  }

  recall(hash: number): Past | undefined {
    return this.recent.get(hash) ?? this.earlier.get(hash);
  }
}
