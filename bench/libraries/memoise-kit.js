import { memoise, memoryCache } from '../../dist/src/index.js';

/** Default settings, unless the work depends on the exact bound. */
export const wrap = (fn, { capacity, exactBound }) =>
  exactBound ? memoise(fn, { cache: memoryCache({ maxEntries: capacity }) }) : memoise(fn);
