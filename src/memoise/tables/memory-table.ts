import type { SlotStore } from '../../../adapters/contract/backend.js';
import { capped, type Entry, type Terms } from '../../../adapters/contract/entry.js';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import type { LocalLease } from '../../../adapters/leases/local-leases.js';
import { slotFor, type LeavingCause, type Slot, type SlotIndex } from '../../../adapters/pruning/pruner.js';
import { isObject } from '../../../adapters/values/parts.js';
import { mix } from '../../keys/hash.js';
import { storeKey } from '../../keys/identity.js';
import { KeyMap } from '../../keys/key-map.js';
import { hashOf, keyOf, sizeOfKey, tokensOf, type Key, type Tokens } from '../../keys/tokens.js';
import { Aliasing, MOST_WEAK_KEYS, OUTDATED, unwrap, WeaklyHeld } from '../../keys/held-values.js';
import type { Address } from '../../keys/recent-keys.js';
import type { Lookup, Result, RunLease, Table } from './table.js';

let tableCount = 0;

/** Finds entries by the structure of the arguments. No digest is computed until a key is listed. */
export class MemoryTable implements Table<true>, SlotIndex {
  readonly slots = new KeyMap<Slot>();
  readonly memory: SlotStore;
  private readonly name: string;
  private readonly tagged: boolean;
  private readonly id = tableCount++;
  private labelFor: ((tokens: Tokens) => string) | undefined;
  /** Removes an entry once an argument that it counts by identity is gone. */
  private reaper: FinalizationRegistry<Slot> | undefined;

  constructor(memory: SlotStore, name: string, tagged: boolean) {
    this.memory = memory;
    this.name = name;
    this.tagged = tagged;
  }

  addressOf(tokens: Tokens): Address {
    const key = keyOf(tokens);
    return { key, snapshot: key };
  }

  removing(): undefined {
    return undefined;
  }

  read(call: Lookup, touch: boolean): Entry | undefined {
    const slot = this.memory.live(this.slots.get(call.key), touch);
    if (!slot) return undefined;
    const value = unwrap(slot.value, call.weakKeys);
    if (value !== OUTDATED) return { value, terms: slot.terms };
    this.memory.pruner.remove(slot);
    return undefined;
  }

  lease(call: Lookup): RunLease<true> {
    return new MemoryLease(this, call, this.tagged ? this.memory.leases.open() : undefined);
  }

  drop(call: Lookup): boolean {
    return this.memory.drop(this.slots.get(call.key), 'removed');
  }

  forget(): void {
    for (const slot of this.slots.values()) this.memory.pruner.remove(slot);
  }

  /** Stores a primitive under a new key, unless that needs a `sizeOf` or could fail. Says whether it did. */
  put(key: string | number, value: unknown, terms: Terms): boolean {
    const { memory, slots } = this;
    const size = memory.estimates ? memory.weigh(value, sizeOfKey(key)) : Infinity;
    if (size >= memory.pruner.surelyFits || slots.plain.has(key)) return false;
    const slot = slotFor(this, key, value, terms, size);
    memory.pruner.add(slot);
    slots.plain.set(key, slot);
    memory.pruner.prune(terms.written);
    return true;
  }

  write({ key, weakKeys }: Lookup, { value, terms, measure, cost }: Result): void {
    const { memory } = this;
    const aliasing = measure?.aliases && new Aliasing(value, measure.aliases);
    const keySize = aliasing ? sizeOfKey(key) + sizeOfKey(aliasing.snapshot) : sizeOfKey(key);
    // `onEvict` needs the value after its arguments have gone.
    const weakly = weakKeys && isObject(value) && !memory.departures;
    const held = weakly ? new WeaklyHeld(weakKeys, aliasing ?? value) : (aliasing ?? value);
    const slot = slotFor(
      this,
      key,
      held,
      capped(terms, memory.maxAge),
      memory.weigh(value, keySize, measure),
    );
    memory.admit(slot, cost);
    this.slots.set(key, slot);
    if (weakKeys) {
      this.reaper ??= new FinalizationRegistry((orphan) => memory.pruner.remove(orphan, 'collected'));
      for (const weakKey of weakKeys.slice(0, MOST_WEAK_KEYS)) this.reaper.register(weakKey, slot, slot);
    }
    memory.pruner.prune(terms.written);
  }

  vacate(slot: Slot, cause: LeavingCause): void {
    this.slots.delete(slot.key as Key, slot);
    this.reaper?.unregister(slot);
    this.memory.vacate(slot, cause);
  }

  result({ value }: Slot): unknown {
    return value instanceof Aliasing ? value.value : value;
  }

  hash(slot: Slot): number {
    return mix(hashOf(tokensOf(slot.key as Key)), this.id);
  }

  label(slot: Slot): string {
    return this.nameOf(slot.key as Key);
  }

  nameOf(key: Key): string {
    this.labelFor ??= storeKey({ name: this.name, version: [this.id] });
    return this.labelFor(tokensOf(key));
  }

  /** For `get` on the cache itself. What is held weakly can be reached only by a call. */
  contents(slot: Slot): Entry | undefined {
    const value = unwrap(slot.value, undefined);
    return value === OUTDATED || value instanceof WeaklyHeld ? undefined : { value, terms: slot.terms };
  }
}

/** Only changes to the whole cache end it: nobody else has the function's keys, and it revokes its own runs. */
class MemoryLease implements RunLease<true> {
  readonly vacant = true;
  private readonly table: MemoryTable;
  private readonly call: Lookup;
  private readonly clears: number;
  /** Hears of invalidated tags, if the function has any. */
  private readonly local: LocalLease | undefined;

  constructor(table: MemoryTable, call: Lookup, local: LocalLease | undefined) {
    this.table = table;
    this.call = call;
    this.clears = table.memory.clears;
    this.local = local;
  }

  holds(tags: readonly string[]): boolean {
    return this.clears === this.table.memory.clears && (this.local?.holds(tags) ?? true);
  }

  commit(result: Result | undefined, tags: readonly string[], replaces: boolean): boolean {
    const { table, call } = this;
    if (!this.holds(tags)) return false;
    if (replaces) table.memory.drop(table.slots.get(call.key), 'replaced');
    try {
      if (result) table.write(call, result);
      if (result) call.event('stored');
    } catch (error) {
      if (!(error instanceof MemoiseError)) throw error;
      call.report(error);
    }
    return true;
  }

  cancel(): void {
    this.local?.end();
  }
}
