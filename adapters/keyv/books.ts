import type { Change } from '../core/backend.js';
import type { Terms } from '../core/entry.js';
import { Ledger, slotFor, type Slot, type Shelf } from '../core/ledger.js';
import type { EvictionCause, Journal, Limits } from '../core/limits.js';
import type { Bytes } from '../core/units.js';

export interface Line {
  readonly key: string;
  readonly terms: Terms;
  readonly bytes: Bytes;
}

/** This process's account of the entries in a store that keeps none itself. */
export class Books implements Shelf {
  private readonly ledger: Ledger;
  private readonly slots = new Map<string, Slot>();
  private evicted: Slot[] = [];

  constructor(limits: Limits, journal: Journal) {
    this.ledger = new Ledger(limits, journal);
  }

  has(key: string): boolean {
    return this.slots.has(key);
  }

  keys(): string[] {
    return [...this.slots.keys()];
  }

  enter({ key, terms, bytes }: Line): void {
    this.strike({ key });
    const slot = slotFor(this, key, undefined, terms, bytes);
    this.ledger.add(slot);
    this.slots.set(key, slot);
  }

  /** Records a use. An entry that another process wrote is counted from now on. */
  use(line: Line): void {
    const slot = this.slots.get(line.key);
    if (slot?.terms.written === line.terms.written) this.ledger.touch(slot);
    else this.enter(line);
  }

  strike(change: Change): void {
    if ('tags' in change) return this.ledger.removeTagged(change.tags);
    const keys =
      'key' in change
        ? [change.key]
        : this.keys().filter((key) => 'all' in change || key.startsWith(change.group));
    for (const key of keys) {
      const slot = this.slots.get(key);
      if (slot) this.ledger.remove(slot);
    }
  }

  /** Adds the entries that it did not know of, as older than all that it did. */
  adopt(found: readonly Line[]): void {
    const known = this.ledger.slots();
    const unknown = found.filter(({ key }) => !this.slots.has(key));
    for (const line of unknown.sort((a, b) => a.terms.written - b.terms.written)) this.enter(line);
    for (const { key, terms, size } of known) this.enter({ key: key as string, terms, bytes: size });
  }

  /** Applies the limits, and gives the keys and the tags that the store should now let go of. */
  prune(): { keys: string[]; tags: string[] } {
    this.ledger.prune();
    const { evicted } = this;
    this.evicted = [];
    const tags = new Set(evicted.flatMap((slot) => slot.terms.tags));
    return {
      keys: evicted.map((slot) => this.label(slot)),
      tags: [...tags].filter((tag) => !this.ledger.hasTag(tag)),
    };
  }

  vacate(slot: Slot, cause: EvictionCause | undefined): void {
    this.slots.delete(this.label(slot));
    if (cause) this.evicted.push(slot);
  }

  label(slot: Slot): string {
    return slot.key as string;
  }
}
