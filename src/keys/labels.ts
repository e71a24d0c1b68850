import type { Slot } from '../../adapters/pruning/pruner.js';
import { storeKey } from './identity.js';
import { tokensOf, type Key } from './tokens.js';

/** What a memory cache calls the entries of one table, in `keys()` and in its log. */
export function labelsFor(name: string, table: number): (slot: Slot) => string {
  const keyFor = storeKey({ name, version: [table] });
  return (slot) => keyFor(tokensOf(slot.key as Key));
}
