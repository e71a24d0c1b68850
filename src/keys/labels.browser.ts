import { groupFor } from '../../adapters/contract/entry-keys.js';
import type { Slot } from '../../adapters/pruning/pruner.js';

/** Numbers the entries, so that a page needs no SHA-256 to list them. */
export function labelsFor(name: string, table: number): (slot: Slot) => string {
  const numbers = new WeakMap<Slot, number>();
  let count = 0;
  return (slot) => {
    if (!numbers.has(slot)) numbers.set(slot, count++);
    return `${groupFor(name)}${table}.${numbers.get(slot)}`;
  };
}
