import { batchRows } from './batches.js';
import { byHandRows } from './by-hand.js';
import { dependencyRows } from './dependencies.js';
import { diskOpeningRow } from './disk-opening.js';
import { footprintRows } from './footprint.js';
import { fullCacheRows } from './full-caches.js';
import { keyingRows } from './keying.js';
import { memoryGrowthRows } from './memory-growth.js';
import { memoryCallRows } from './memory-calls.js';
import { storeCallRows } from './store-calls.js';
import { redisLimitRows } from './redis-limits.js';
import { scriptRows } from './scripts.js';

/**
 * @typedef {object} Row One comparison.
 * @property {string} title
 * @property {string} [group] A further word that chooses it. The comparisons with other libraries are 'peers'.
 * @property {string} unit
 * @property {string[]} entrants What is compared. Ratios are to the first.
 * @property {string} [reference] An entrant that is there for scale, and is not a peer.
 * @property {boolean} [higherIsBetter]
 * @property {(entrant: string) => Promise<number>} [measure] Runs in a process of its own. It imports only what
 *   this entrant needs, and throws unless the work that it timed was really done.
 * @property {number} [rounds] How often `measure` runs for each entrant. Default: 5.
 * @property {(entrant: string) => AsyncGenerator<Record<string, number>>} [series] In place of `measure`, where
 *   setting up is slow: one process yields named figures round after round, as many rounds for every entrant.
 *   They are reported as means, so that a round with periodic work in it counts.
 */

/** @type {Row[]} */
export const rows = [
  ...memoryCallRows,
  ...byHandRows,
  ...batchRows,
  ...storeCallRows,
  ...redisLimitRows,
  ...footprintRows,
  ...keyingRows,
  ...fullCacheRows,
  diskOpeningRow,
  ...memoryGrowthRows,
  ...dependencyRows,
  ...scriptRows,
];
