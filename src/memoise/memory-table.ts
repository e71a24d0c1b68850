import type { Lease } from '../../adapters/contract/backend.js';
import { capped, NO_TAGS, type Entry, type Terms } from '../../adapters/contract/entry.js';
import { slotFor, type Slot, type Pruner, type SlotIndex } from '../../adapters/pruning/pruner.js';
import { isObject } from '../../adapters/values/parts.js';
import { primitiveSize } from '../../adapters/values/size.js';
import type { MemoryBackend } from '../../adapters/memory/memory-backend.js';
import { storeKey } from '../keys/identity.js';
import { KeyMap } from '../keys/key-map.js';
import { keyOf, sizeOfKey, tokensOf, type Key, type Tokens } from '../keys/tokens.js';
import { Anchored, chooseAnchors } from './anchored.js';
import { Borrowing } from './borrowed.js';
import type { Call } from './call.js';
import type { Address } from './recent-keys.js';
import type { Table } from './table.js';

// Most entries have no age and no tags, and share one of these.
export const LASTING: Terms = {
  written: 0,
  fresh: Infinity,
  expires: Infinity,
  tags: NO_TAGS,
  promised: false,
};
const LASTING_PROMISE: Terms = { ...LASTING, promised: true };

let tableCount = 0;

/** In place of a value whose borrowed objects have changed. */
export const SPOILED = Symbol('spoiled');

export function valueIn(slot: Slot, anchors: readonly WeakKey[] | undefined): unknown {
  if (typeof slot.value !== 'object') return slot.value;
  const value =
    anchors !== undefined && slot.value instanceof Anchored ? slot.value.open(anchors) : slot.value;
  if (!(value instanceof Borrowing)) return value;
  return value.isIntact() ? value.value : SPOILED;
}

/** Finds entries by the structure of the arguments. No digest is computed until a key is listed. */
export class MemoryTable implements Table, SlotIndex {
  readonly slots = new KeyMap<Slot>();
  readonly pruner: Pruner;
  readonly backend: MemoryBackend;
  private readonly name: string;
  private readonly id = tableCount++;
  private labelFor: ((tape: Tokens) => string) | undefined;
  /** Removes an entry once an argument that it counts by identity is gone. */
  private reaper: FinalizationRegistry<Slot> | undefined;

  constructor(backend: MemoryBackend, name: string) {
    this.backend = backend;
    this.pruner = backend.pruner;
    this.name = name;
  }

  addressOf(tape: Tokens): Address {
    const key = keyOf(tape);
    return { key, snapshot: key };
  }

  removing(): undefined {
    return undefined;
  }

  read(call: Call, touch: boolean): Entry | undefined {
    const slot = this.backend.live(this.slots.get(call.key), touch);
    if (!slot) return undefined;
    const value = valueIn(slot, call.anchors);
    if (value !== SPOILED) return { value, terms: slot.terms };
    this.pruner.remove(slot);
    return undefined;
  }

  /** Only changes to the whole cache overtake this lease: the engine ends its own runs by key. */
  lease(call: Call): Lease {
    return this.backend.leaseFor('', (entry) => this.write(call, entry));
  }

  drop(call: Call): boolean {
    this.backend.removals++;
    const slot = this.backend.live(this.slots.get(call.key), false);
    if (slot) this.pruner.remove(slot);
    return slot !== undefined;
  }

  forget(): void {
    this.backend.removals++;
    for (const slot of this.slots.values()) this.pruner.remove(slot);
  }

  vacate(slot: Slot): void {
    this.slots.delete(slot.key as Key, slot);
    this.reaper?.unregister(slot);
    this.backend.vacate(slot);
  }

  label(slot: Slot): string {
    this.labelFor ??= storeKey({ name: this.name, version: [this.id] });
    return this.labelFor(tokensOf(slot.key as Key));
  }

  /** For `get` on the cache itself. What is anchored can be reached only by a call. */
  contents(slot: Slot): Entry | undefined {
    const value = valueIn(slot, undefined);
    return value === SPOILED || value instanceof Anchored ? undefined : { value, terms: slot.terms };
  }

  /** Stores the result of a call with one plain argument, which has no age, no tags and no promise. */
  put(key: string | number, value: unknown): void {
    const size = this.backend.weigh(value, primitiveSize(key));
    this.enter(slotFor(this, key, value, LASTING, size), this.slots.plain.get(key));
    this.pruner.prune();
  }

  private write(call: Call, { value, terms: asked }: Entry): void {
    const { key, anchors } = call;
    const borrowing = call.borrowed.length > 0 ? new Borrowing(value, call.borrowed) : undefined;
    const size = this.backend.weigh(value, sizeOfKey(key) + sizeOfKey(borrowing?.snapshot));
    const terms = capped(asked, this.backend.maxAge);
    const lasting = terms.expires === Infinity && terms.fresh === Infinity && terms.tags.length === 0;
    const held =
      anchors && isObject(value) ? new Anchored(anchors, borrowing ?? value) : (borrowing ?? value);
    const slot = slotFor(
      this,
      key,
      held,
      lasting ? (terms.promised ? LASTING_PROMISE : LASTING) : terms,
      size,
    );
    this.enter(slot, this.slots.get(key));
    if (anchors) {
      this.reaper ??= new FinalizationRegistry((orphan) => this.pruner.remove(orphan));
      for (const anchor of chooseAnchors(anchors)) this.reaper.register(anchor, slot, slot);
    }
    this.pruner.prune();
  }

  private enter(slot: Slot, old: Slot | undefined): void {
    if (old) this.pruner.remove(old);
    this.backend.admit(slot);
    this.slots.set(slot.key as Key, slot);
  }
}
