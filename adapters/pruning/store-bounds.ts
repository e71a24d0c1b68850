import type { Milliseconds } from '../contract/units.js';
import type { Limits } from './limits.js';

/** A longer lifetime counts as none: Redis refuses one much longer, and then stores nothing. */
export const LONGEST_TTL: Milliseconds = 1e15;

/** Whether entries must be kept in order, for eviction. */
export function isBounded(limits: Limits): boolean {
  return limits.maxSize !== Infinity || limits.maxEntries !== Infinity;
}
