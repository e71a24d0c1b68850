import type { Backend, Change, Claim, Listing } from '../core/backend.js';
import { LocalClaims } from '../core/claims.js';
import { capped, isExpired, type Entry } from '../core/entry.js';
import { MemoiseError, messageOf } from '../core/errors.js';
import { Ledger, slotFor, type Slot, type Shelf } from '../core/ledger.js';
import { misfit, type Journal, type Limits } from '../core/limits.js';
import { shown } from '../core/options.js';
import type { Bytes, Milliseconds } from '../core/units.js';
import { estimateSize, primitiveSize } from './estimate.js';

/** A slot, its terms and its place in an index. */
const ENTRY_OVERHEAD = 160;

export type SizeOf = (value: unknown) => number;

/**
 * Entries with string keys stand on its own shelf. A memoised function brings a shelf of its own,
 * which finds entries by structure, and shares the ledger.
 */
export class MemoryBackend implements Backend, Shelf {
  readonly sync = true;
  readonly places = [this];
  readonly maxAge: Milliseconds;
  readonly journal: Journal;
  readonly ledger: Ledger;
  readonly claims = new LocalClaims();
  /** Goes up with each removal that was asked for. A run that never waits checks this, and needs no claim. */
  removals = 0;
  private readonly sizeOf: SizeOf | undefined;
  private readonly named = new Map<string, Slot>();
  /** The slots of other shelves that `list` has given a name, which `named` then holds too. */
  private readonly labels = new Map<Slot, string>();

  constructor(limits: Limits, journal: Journal, sizeOf: SizeOf | undefined) {
    this.maxAge = limits.maxAge;
    this.journal = journal;
    this.ledger = new Ledger(limits, journal);
    this.sizeOf = sizeOf;
  }

  read(key: string, touch: boolean): Entry | undefined {
    const slot = this.live(this.named.get(key), touch);
    return slot?.shelf.contents
      ? slot.shelf.contents(slot)
      : slot && { value: slot.value, terms: slot.terms };
  }

  write(key: string, { value, terms }: Entry): void {
    const size = this.weigh(value, this.sizeOf ? 0 : primitiveSize(key));
    this.remove({ key });
    const slot = slotFor(this, key, value, capped(terms, this.maxAge), size);
    this.admit(slot);
    this.named.set(key, slot);
    this.ledger.prune();
  }

  claim(key: string): Claim {
    return this.claimFor(key, (entry) => this.write(key, entry));
  }

  claimFor(key: string, write: (entry: Entry) => void): Claim {
    const claim = this.claims.open(key);
    return {
      vacant: true,
      holds: (tags) => claim.holds(tags),
      release: (tags) => claim.end(tags),
      commit(entry) {
        const held = claim.end(entry.terms.tags);
        if (held) write(entry);
        return held;
      },
    };
  }

  remove(change: Change): boolean {
    this.claims.overtake(change);
    if ('key' in change) {
      const slot = this.live(this.named.get(change.key), false);
      if (slot) this.ledger.remove(slot);
      return slot !== undefined;
    }
    this.removals++;
    if ('tags' in change) this.ledger.removeTagged(change.tags);
    else if ('all' in change) for (const slot of this.ledger.slots()) this.ledger.remove(slot);
    else
      for (const [key, slot] of this.named)
        if (slot.shelf === this && key.startsWith(change.group)) this.ledger.remove(slot);
    return true;
  }

  list(): Listing[] {
    this.ledger.prune();
    return this.ledger.slots().map((slot) => ({ key: this.publicKey(slot), bytes: slot.size }));
  }

  prune(): void {
    this.ledger.prune();
  }

  probe(): void {}

  close(): void {}

  /** The slot, unless it has expired. */
  live(slot: Slot | undefined, touch: boolean): Slot | undefined {
    if (slot && isExpired(slot.terms)) this.ledger.remove(slot, 'maxAge');
    else if (slot) {
      if (touch) this.ledger.touch(slot);
      return slot;
    }
    return undefined;
  }

  /** What an entry counts towards `maxSize`. */
  weigh(value: unknown, keySize: Bytes): Bytes {
    if (!this.sizeOf && typeof value !== 'object') return ENTRY_OVERHEAD + primitiveSize(value) + keySize;
    let size: unknown;
    try {
      size = this.sizeOf ? this.sizeOf(value) : ENTRY_OVERHEAD + estimateSize(value);
      if (typeof size !== 'number' || !(size >= 0)) throw new Error(`it came to ${shown(size)}`);
    } catch (error) {
      const message = `The value is not stored: its size is unknown (${messageOf(error)}). Give the cache a \`sizeOf\` that returns bytes.`;
      throw new MemoiseError('CALLBACK_FAILED', message, { cause: error });
    }
    return size + keySize;
  }

  /** Enters a slot that fits. Its shelf then indexes it, and prunes the ledger. */
  admit(slot: Slot): void {
    const error = misfit(this.ledger.limits, slot.size);
    if (error) throw error;
    this.ledger.add(slot);
  }

  /** Every shelf reports here the slots that have left. */
  vacate(slot: Slot): void {
    if (slot.shelf === this) this.named.delete(slot.key as string);
    else if (this.labels.size > 0) {
      const label = this.labels.get(slot);
      if (label !== undefined && this.labels.delete(slot)) this.named.delete(label);
    }
  }

  label(slot: Slot): string {
    return slot.key as string;
  }

  private publicKey(slot: Slot): string {
    if (slot.shelf === this) return this.label(slot);
    const label = this.labels.get(slot) ?? slot.shelf.label(slot);
    this.labels.set(slot, label);
    this.named.set(label, slot);
    return label;
  }
}
