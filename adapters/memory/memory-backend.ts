import type { Backend, Change, Lease, LeaseRequest, Listing, SlotStore } from '../contract/backend.js';
import { LocalLeases } from '../leases/local-leases.js';
import { capped, isExpired, type Entry } from '../contract/entry.js';
import { MemoiseError, messageOf } from '../contract/errors.js';
import type { Budget } from '../pruning/budget.js';
import {
  Pruner,
  slotFor,
  type LeavingCause,
  type Order,
  type Slot,
  type SlotIndex,
} from '../pruning/pruner.js';
import type { Journal, Limits } from '../pruning/limits.js';
import { shown } from '../contract/options.js';
import type { Bytes, Milliseconds } from '../contract/units.js';
import { detach } from '../values/detach.js';
import { estimateSize, keptSize, type Measure } from '../values/size.js';
import type { Departures } from './departures.js';

/** A slot, its terms and its place in an index. */
const ENTRY_OVERHEAD = 160;
/** Its place in an order by cost, and its share of the evicted keys. */
const ORDER_OVERHEAD = 400;

export type SizeOf = (value: unknown) => number;

/** Made by `memoryCache`, so that a bundle without that has no code for them. */
export interface Extras {
  readonly order?: Order | undefined;
  readonly departures?: Departures | undefined;
}

/**
 * Entries with string keys are in its own index. A memoised function brings an index of its own,
 * which finds entries by structure, and shares the pruner.
 */
export class MemoryBackend implements Backend, SlotStore, SlotIndex {
  readonly sync = true;
  readonly places = [this];
  readonly keepsReferences = true;
  readonly slots = this;
  readonly maxAge: Milliseconds;
  readonly journal: Journal;
  readonly pruner: Pruner;
  readonly leases = new LocalLeases();
  readonly estimates: boolean;
  readonly weighsCosts: boolean;
  readonly departures: Departures | undefined;
  clears = 0;
  private readonly overhead: Bytes;
  private readonly sizeOf: SizeOf | undefined;
  private readonly named = new Map<string, Slot>();
  /** The slots of other indexes that `list` has given a name, which `named` then holds too. */
  private readonly labels = new Map<Slot, string>();

  constructor(
    limits: Limits,
    journal: Journal,
    sizeOf: SizeOf | undefined,
    budget: Budget | undefined,
    { order, departures }: Extras,
  ) {
    this.maxAge = limits.maxAge;
    this.journal = journal;
    this.pruner = new Pruner(limits, journal, budget, order);
    this.weighsCosts = order !== undefined;
    this.departures = departures;
    this.overhead = ENTRY_OVERHEAD + (order ? ORDER_OVERHEAD : 0);
    this.sizeOf = sizeOf;
    this.estimates = !sizeOf;
  }

  read(key: string, touch: boolean): Entry | undefined {
    const slot = this.live(this.named.get(key), touch);
    return slot?.index.contents
      ? slot.index.contents(slot)
      : slot && { value: slot.value, terms: slot.terms };
  }

  write(key: string, { value, terms, cost }: Entry): void {
    const size = this.weigh(value, this.sizeOf ? 0 : keptSize(key));
    this.leases.overtake({ key });
    this.drop(this.named.get(key), 'replaced');
    const slot = slotFor(this, key, value, capped(terms, this.maxAge), size);
    this.admit(slot, cost);
    this.named.set(key, slot);
    this.pruner.prune();
  }

  lease(key: string, { force }: LeaseRequest): Lease {
    if (force) this.leases.overtake({ key });
    const lease = this.leases.open(key);
    return {
      vacant: true,
      holds: (tags) => lease.holds(tags),
      release: (tags) => lease.end(tags),
      commit: (entry) => {
        const held = lease.end(entry.terms.tags);
        if (held) this.write(key, entry);
        return held;
      },
    };
  }

  remove(change: Change): boolean {
    this.leases.overtake(change);
    if ('key' in change) return this.drop(this.named.get(change.key), 'removed');
    if ('all' in change) this.clears++;
    if ('tags' in change) this.pruner.removeTagged(change.tags);
    else if ('all' in change) for (const slot of this.pruner.slots()) this.pruner.remove(slot);
    else
      for (const [key, slot] of this.named)
        if (slot.index === this && key.startsWith(change.group)) this.pruner.remove(slot);
    return true;
  }

  list(): Listing[] {
    this.pruner.prune();
    return this.pruner.slots().map((slot) => ({ key: this.publicKey(slot), bytes: slot.size }));
  }

  prune(): void {
    this.pruner.prune();
  }

  probe(): void {}

  /** Values that need disposing of get their last chance. */
  close(): void {
    if (this.departures) this.remove({ all: true });
  }

  drop(found: Slot | undefined, cause: LeavingCause): boolean {
    const slot = this.live(found, false);
    if (slot) this.pruner.remove(slot, cause);
    return slot !== undefined;
  }

  live(slot: Slot | undefined, touch: boolean): Slot | undefined {
    if (slot && isExpired(slot.terms)) this.pruner.evict(slot, 'maxAge');
    else if (slot) {
      if (touch) this.pruner.touch(slot);
      return slot;
    }
    return undefined;
  }

  weigh(value: unknown, keySize: Bytes, measured?: Measure): Bytes {
    if (!this.sizeOf && typeof value !== 'object') return this.overhead + keptSize(value) + keySize;
    if (typeof value === 'string') detach(value);
    let size: unknown;
    try {
      size = this.sizeOf ? this.sizeOf(value) : this.overhead + (measured?.size ?? estimateSize(value));
      if (typeof size !== 'number' || !(size >= 0)) throw new Error(`it came to ${shown(size)}`);
    } catch (error) {
      const message = `The value is not stored: its size is unknown (${messageOf(error)}). Give the cache a \`sizeOf\` that returns bytes.`;
      throw new MemoiseError('CALLBACK_FAILED', message, { cause: error });
    }
    return size + keySize;
  }

  admit(slot: Slot, cost: Milliseconds | undefined): void {
    const error = this.pruner.misfit(slot.size);
    if (error) throw error;
    this.pruner.add(slot, cost);
    this.departures?.arrived(slot);
  }

  vacate(slot: Slot, cause: LeavingCause): void {
    this.departures?.left(slot, cause);
    if (slot.index === this) this.named.delete(slot.key as string);
    else if (this.labels.size > 0) {
      const label = this.labels.get(slot);
      if (label !== undefined && this.labels.delete(slot)) this.named.delete(label);
    }
  }

  label(slot: Slot): string {
    return slot.key as string;
  }

  private publicKey(slot: Slot): string {
    if (slot.index === this) return this.label(slot);
    const label = this.labels.get(slot) ?? slot.index.label(slot);
    this.labels.set(slot, label);
    this.named.set(label, slot);
    return label;
  }
}
