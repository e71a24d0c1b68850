import type { Change } from '../contract/backend.js';
import type { Terms } from '../contract/entry.js';
import { Pruner, slotFor, type LeavingCause, type Slot, type SlotIndex } from '../pruning/pruner.js';
import type { Journal, Limits } from '../pruning/limits.js';
import type { Bytes } from '../contract/units.js';

export interface Indexed {
  readonly key: string;
  readonly terms: Terms;
  readonly bytes: Bytes;
}

/** This process's account of the entries in a store that keeps none itself. */
export class LocalIndex implements SlotIndex {
  private readonly pruner: Pruner;
  private readonly slots = new Map<string, Slot>();
  private evicted: Slot[] = [];

  constructor(limits: Limits, journal: Journal) {
    this.pruner = new Pruner(limits, journal);
  }

  has(key: string): boolean {
    return this.slots.has(key);
  }

  keys(): string[] {
    return [...this.slots.keys()];
  }

  add({ key, terms, bytes }: Indexed): void {
    this.remove({ key });
    const slot = slotFor(this, key, undefined, terms, bytes);
    this.pruner.add(slot);
    this.slots.set(key, slot);
  }

  /** Records a use. An entry that another process wrote is counted from now on. */
  use(entry: Indexed): void {
    const slot = this.slots.get(entry.key);
    if (slot?.terms.written === entry.terms.written) this.pruner.touch(slot);
    else this.add(entry);
  }

  remove(change: Change): void {
    if ('tags' in change) return this.pruner.removeTagged(change.tags);
    const keys =
      'key' in change
        ? [change.key]
        : this.keys().filter((key) => 'all' in change || key.startsWith(change.group));
    for (const key of keys) {
      const slot = this.slots.get(key);
      if (slot) this.pruner.remove(slot);
    }
  }

  /** Adds the entries that it did not know of, as older than all that it did. */
  adopt(found: readonly Indexed[]): void {
    const known = this.pruner.slots();
    const unknown = found.filter(({ key }) => !this.slots.has(key));
    for (const entry of unknown.sort((a, b) => a.terms.written - b.terms.written)) this.add(entry);
    for (const { key, terms, size } of known) this.add({ key: key as string, terms, bytes: size });
  }

  /** Applies the limits, and gives the keys and the tags that the store should now let go of. */
  prune(): { keys: string[]; tags: string[] } {
    this.pruner.prune();
    const { evicted } = this;
    this.evicted = [];
    const tags = new Set(evicted.flatMap((slot) => slot.terms.tags));
    return {
      keys: evicted.map((slot) => this.label(slot)),
      tags: [...tags].filter((tag) => !this.pruner.hasTag(tag)),
    };
  }

  vacate(slot: Slot, cause: LeavingCause): void {
    this.slots.delete(this.label(slot));
    if (cause !== 'removed') this.evicted.push(slot);
  }

  label(slot: Slot): string {
    return slot.key as string;
  }
}
