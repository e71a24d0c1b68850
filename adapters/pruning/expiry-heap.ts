import type { Terms } from '../contract/entry.js';

export interface Expiring {
  readonly terms: Terms;
  /** Its position in the heap, or -1. */
  rank: number;
}

/** A binary heap by expiry, from which any member can be removed. */
export class ExpiryHeap<T extends Expiring> {
  private readonly items: T[] = [];

  get first(): T | undefined {
    return this.items[0];
  }

  add(item: T): void {
    this.settle(item, this.items.length);
  }

  remove(item: T): void {
    if (this.items[item.rank] !== item) return;
    const last = this.items.pop() as T;
    if (last !== item) this.settle(last, item.rank);
    item.rank = -1;
  }

  /** Puts `item` in the gap at `start`, then moves it up or down to where it belongs. */
  private settle(item: T, start: number): void {
    const { items } = this;
    const { expires } = item.terms;
    let rank = start;
    const swapWith = (other: T): void => {
      items[rank] = other;
      [rank, other.rank] = [other.rank, rank];
    };
    while (rank > 0) {
      const parent = items[(rank - 1) >> 1] as T;
      if (parent.terms.expires <= expires) break;
      swapWith(parent);
    }
    for (;;) {
      const left = items[2 * rank + 1];
      const right = items[2 * rank + 2];
      const child = left && right && right.terms.expires < left.terms.expires ? right : left;
      if (!child || child.terms.expires >= expires) break;
      swapWith(child);
    }
    items[rank] = item;
    item.rank = rank;
  }
}
