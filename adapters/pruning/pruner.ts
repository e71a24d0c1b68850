import type { Entry, Terms } from '../contract/entry.js';
import { ExpiryHeap } from './expiry-heap.js';
import { SMALLEST_BUDGET, type Budget } from './budget.js';
import { misfit, type EvictionCause, type Journal, type Limits } from './limits.js';
import type { MemoiseError } from '../contract/errors.js';
import { detach } from '../values/detach.js';
import type { Bytes, Milliseconds } from '../contract/units.js';

/** Why a value left a memory cache. `'collected'`: an argument that counts by identity is gone. */
export type LeavingCause = EvictionCause | 'replaced' | 'removed' | 'collected';

/** An order of eviction other than by age or use. */
export interface Order {
  add(slot: Slot, cost: Milliseconds | undefined): void;
  touch(slot: Slot): void;
  remove(slot: Slot): void;
  /** The slot to evict. */
  next(): Slot | undefined;
}

/** The index through which a slot is found. Several can share one pruner, and so one set of limits. */
export interface SlotIndex {
  /** The slot has left the pruner. */
  vacate(slot: Slot, cause: LeavingCause): void;
  /** The slot's key as a string. */
  label(slot: Slot): string;
  /** The slot's entry, if the index keeps values in a form of its own. */
  contents?(slot: Slot): Entry | undefined;
  /** Likewise, the value that was stored, even if it could no longer be served. */
  result?(slot: Slot): unknown;
  /** A hash of the slot's key, if that is quicker than its label. */
  hash?(slot: Slot): number;
}

/** One entry, and its place in the order of eviction. Make one with `slotFor`. */
export class Slot {
  declare readonly index: SlotIndex;
  declare readonly key: unknown;
  declare readonly value: unknown;
  declare readonly terms: Terms;
  declare readonly size: Bytes;
  declare older: Slot;
  declare newer: Slot;

  constructor(index: SlotIndex, key: unknown, value: unknown, terms: Terms, size: Bytes) {
    this.index = index;
    this.key = key;
    this.value = value;
    this.terms = terms;
    this.size = size;
    this.older = this;
    this.newer = this;
  }
}

/** Only entries that expire pay for a place in the heap. */
class ExpiringSlot extends Slot {
  rank = -1;
}

export function slotFor(index: SlotIndex, key: unknown, value: unknown, terms: Terms, size: Bytes): Slot {
  return terms.expires === Infinity
    ? new Slot(index, key, value, terms, size)
    : new ExpiringSlot(index, key, value, terms, size);
}

/** The eviction rules, for caches that count their entries in this process. No step scans the entries. */
export class Pruner {
  count = 0;
  bytes = 0;
  readonly limits: Limits;
  readonly surelyFits: Bytes;
  private readonly budget: Budget | undefined;
  private readonly order: Order | undefined;
  /** The size of the latest slot, until the budget has heard of it. */
  private uncharged = 0;
  private readonly journal: Journal;
  /** Slots form a ring through this one: its `newer` is the oldest, its `older` the newest. */
  private readonly ends = new Slot(undefined as never, undefined, undefined, undefined as never, 0);
  private readonly expiring = new ExpiryHeap<ExpiringSlot>();
  private readonly tagged = new Map<string, Set<Slot>>();

  constructor(limits: Limits, journal: Journal, budget?: Budget, order?: Order) {
    this.order = order;
    this.limits = limits;
    this.journal = journal;
    this.budget = budget;
    this.surelyFits = budget ? SMALLEST_BUDGET : limits.maxSize;
    budget?.members.add(this);
  }

  /** Why an entry of this size can never be held, if so. */
  misfit(size: Bytes): MemoiseError | undefined {
    if (size <= this.surelyFits) return undefined;
    return misfit({ maxSize: this.budget?.limit ?? this.limits.maxSize }, size);
  }

  /** Enters a slot as the newest. Call `prune` to restore the limits. */
  add(slot: Slot, cost?: Milliseconds): void {
    this.append(slot);
    this.count++;
    this.bytes += slot.size;
    this.uncharged = slot.size;
    const { expires, tags } = slot.terms;
    if (expires !== Infinity) this.expiring.add(slot as ExpiringSlot);
    this.order?.add(slot, cost);
    if (tags.length === 0) return;
    for (const tag of tags) {
      detach(tag);
      this.tagged.set(tag, (this.tagged.get(tag) ?? new Set<Slot>()).add(slot));
    }
  }

  touch(slot: Slot): void {
    if (!this.limits.lru) return this.order?.touch(slot);
    slot.older.newer = slot.newer;
    slot.newer.older = slot.older;
    this.append(slot);
  }

  remove(slot: Slot, cause: LeavingCause = 'removed'): void {
    if (slot.newer === slot) return;
    this.order?.remove(slot);
    // Before the rest, so that a stack overflow in here cannot leave a slot that is found but no longer tracked.
    slot.index.vacate(slot, cause);
    slot.older.newer = slot.newer;
    slot.newer.older = slot.older;
    slot.older = slot.newer = slot;
    this.count--;
    this.bytes = this.count === 0 ? 0 : this.bytes - slot.size;
    if (slot.terms.expires !== Infinity) this.expiring.remove(slot as ExpiringSlot);
    if (slot.terms.tags.length > 0) this.untag(slot);
  }

  evict(slot: Slot, cause: EvictionCause): void {
    this.remove(slot, cause);
    this.journal.evicted(cause, this.journal.logs ? slot.index.label(slot) : '');
  }

  /** Gives a slot terms that end no later, and have the same tags. */
  shorten(slot: Slot, terms: Terms): void {
    this.expiring.remove(slot as ExpiringSlot);
    (slot as { terms: Terms }).terms = terms;
    if (terms.expires !== Infinity) this.expiring.add(slot as ExpiringSlot);
  }

  withTag(tag: string): Iterable<Slot> {
    return this.tagged.get(tag) ?? [];
  }

  hasTag(tag: string): boolean {
    return this.tagged.has(tag);
  }

  removeTagged(tags: readonly string[]): void {
    for (const tag of tags) for (const slot of this.withTag(tag)) this.remove(slot);
  }

  /** Drops what has expired, then the slots next in order until both limits hold. `time` spares it a look at the clock. */
  prune(time?: number): void {
    const { expiring, limits } = this;
    if (expiring.size > 0) {
      const now = time ?? Date.now();
      for (let slot = expiring.due(now); slot; slot = expiring.due(now)) this.evict(slot, 'maxAge');
    }
    while (this.count > limits.maxEntries) this.evict(this.next(), 'maxEntries');
    this.shrinkTo(limits.maxSize);
    this.budget?.charge(this, this.count > 0 ? this.uncharged : 0);
    this.uncharged = 0;
  }

  shrinkTo(bytes: Bytes): void {
    while (this.bytes > bytes) this.evict(this.next(), 'maxSize');
  }

  /** Oldest first. */
  slots(): Slot[] {
    const slots: Slot[] = [];
    for (let slot = this.ends.newer; slot !== this.ends; slot = slot.newer) slots.push(slot);
    return slots;
  }

  private next(): Slot {
    return this.order?.next() ?? this.ends.newer;
  }

  private append(slot: Slot): void {
    const { ends } = this;
    slot.older = ends.older;
    slot.newer = ends;
    ends.older.newer = slot;
    ends.older = slot;
  }

  private untag(slot: Slot): void {
    for (const tag of slot.terms.tags) {
      const slots = this.tagged.get(tag);
      if (slots?.delete(slot) && slots.size === 0) this.tagged.delete(tag);
    }
  }
}
