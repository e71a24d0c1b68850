import { keyingRows } from './keying.js';
import { memoryHitRows } from './memory-hits.js';

/**
 * @typedef {object} Row One comparison.
 * @property {string} title
 * @property {string} unit
 * @property {string[]} entrants What is compared. Ratios are to the first.
 * @property {(entrant: string) => Promise<number>} measure Runs in a process of its own. It imports only what
 *   this entrant needs, and throws unless the work that it timed was really done.
 */

/** @type {Row[]} */
export const rows = [...memoryHitRows, ...keyingRows];
