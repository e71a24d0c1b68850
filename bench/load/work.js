// The data that the load test asks for.

export const ITEMS = 50_000;
export const TEAMS = 1000;
export const MAX_AGE = 600_000;
export const MEMORY_ENTRIES = 2000;
/** Less than the items that a minute asks for, so it evicts. */
export const REDIS_BYTES = 16_000_000;

export const teamOf = (id) => id % TEAMS;
export const idsOf = (team) => Array.from({ length: ITEMS / TEAMS }, (_, index) => team + index * TEAMS);

export const itemFor = (id, version) => ({ id, version, text: `item ${id} `.padEnd(1000, '.') });

/** Draws ids with a chance in proportion to 1 / rank, in the same order for the same seed. */
export function zipf(seed) {
  let total = 0;
  const sums = Float64Array.from({ length: ITEMS }, (_, rank) => (total += 1 / (rank + 1)));
  let state = seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    const point = (state / 2_147_483_647) * total;
    let [low, high] = [0, ITEMS - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sums[middle] < point) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}
