import type { Terms } from '../contract/entry.js';

export interface Expiring {
  readonly terms: Terms;
  /** Its position in the heap, or -1. */
  rank: number;
}

/** A binary heap by expiry, from which any member can be removed. */
export class ExpiryHeap<T extends Expiring> {
  private readonly items: T[] = [];
  /** Each item's expiry, side by side in memory. */
  private readonly times: number[] = [];

  get size(): number {
    return this.items.length;
  }

  /** The item that expires first, if it has by `now`. */
  due(now: number): T | undefined {
    return this.items.length > 0 && (this.times[0] as number) <= now ? this.items[0] : undefined;
  }

  add(item: T): void {
    this.settle(item, this.items.length);
  }

  remove(item: T): void {
    if (this.items[item.rank] !== item) return;
    const last = this.items.pop() as T;
    this.times.pop();
    if (last !== item) this.settle(last, item.rank);
    item.rank = -1;
  }

  /** Puts `item` in the gap at `start`, then moves it up or down to where it belongs. */
  private settle(item: T, start: number): void {
    const { items, times } = this;
    const { expires } = item.terms;
    let gap = start;
    for (;;) {
      let next = (gap - 1) >> 1;
      if (gap === 0 || (times[next] as number) <= expires) {
        next = 2 * gap + 1;
        if (next + 1 < times.length && (times[next + 1] as number) < (times[next] as number)) next++;
        if (next >= times.length || (times[next] as number) >= expires) break;
      }
      (items[gap] = items[next] as T).rank = gap;
      times[gap] = times[next] as number;
      gap = next;
    }
    (items[gap] = item).rank = gap;
    times[gap] = expires;
  }
}
