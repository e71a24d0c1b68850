import type { Slot } from '../pruning/pruner.js';
import { after, type Soon } from '../scheduling/steps.js';
import type { Backend, SlotStore } from './backend.js';
import type { Terms } from './entry.js';

/** The terms of an entry that turns stale at `time`, unless it did earlier. Without a stale window it has none. */
export function staleFrom(time: number, terms: Terms): Terms | undefined {
  if (terms.fresh <= time) return terms;
  const { window = terms.expires - terms.fresh } = terms;
  return window > 0 ? { ...terms, fresh: time, expires: Math.min(time + window, terms.expires) } : undefined;
}

/** Turns an entry in memory stale where it lies. Says whether there was one. */
export function expireSlot(memory: SlotStore, found: Slot | undefined): boolean {
  const slot = memory.live(found, false);
  if (!slot) return false;
  const terms = staleFrom(Date.now(), slot.terms);
  if (terms) memory.pruner.shorten(slot, terms);
  else memory.pruner.remove(slot);
  return true;
}

/** `Backend.expireTags`, for those that lack it too. */
export function expireTagsIn(backend: Backend, tags: readonly string[]): Soon<readonly string[]> {
  const { slots } = backend;
  if (!slots) return backend.expireTags?.(tags) ?? after(backend.remove({ tags }), () => []);
  slots.leases.overtake({ tags });
  for (const tag of tags) for (const slot of slots.pruner.withTag(tag)) expireSlot(slots, slot);
  return [];
}
