// Usage: node bench/eviction.js <trace>...
// A trace has one integer key a line, and may be gzipped. Its accesses are replayed through a memoised function
// whose runs take a made-up time. Prints the time spent recomputing under `evict: 'cost'`, over that under LRU.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { memoise, memoryCache } from '../dist/src/index.js';

const capacities = [500, 2000];

/** Each gives a key's cost in ms, from a source of uniform numbers. The goals are the most that the ratios may be. */
const models = [
  { title: 'All equal', draw: () => 1, goal: { mean: 0.95, worst: 1.03 } },
  {
    title: '80%, 15% and 5% of keys at 1, 10 and 100',
    draw(random) {
      const share = random();
      return share < 0.8 ? 1 : share < 0.95 ? 10 : 100;
    },
    goal: { mean: 0.67, worst: 0.85 },
  },
  {
    title: 'Log-normal, σ = 1.5',
    draw: (random) => Math.exp(1.5 * Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random())),
    goal: { mean: 0.76, worst: 0.9 },
  },
];

/** Lehmer's generator, which gives neither 0 nor 1. */
function seeded(state) {
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

function readTrace(path) {
  const bytes = readFileSync(path);
  const lines = String(path.endsWith('.gz') ? gunzipSync(bytes) : bytes)
    .trim()
    .split(/\r?\n/);
  const wrong = lines.findIndex((line) => !/^-?\d+$/.test(line));
  if (wrong >= 0) throw new Error(`Line ${wrong + 1} of ${path} is no integer. Give one key a line.`);
  return { name: basename(path), keys: lines.map(Number) };
}

function timeSpent(keys, costs, options) {
  let now = 0;
  performance.now = () => now;
  const cache = memoryCache(options);
  const compute = memoise((key) => ((now += costs.get(key)), key), { cache });
  for (const key of keys) assert.equal(compute(key), key);
  assert.equal(cache.size(), Math.min(options.maxEntries, costs.size));
  return now;
}

const traces = process.argv.slice(2).map(readTrace);
if (traces.length === 0) {
  console.error('Usage: node bench/eviction.js <trace>...');
  process.exit(2);
}

for (const { title, draw, goal } of models) {
  console.log(title);
  const ratios = traces.flatMap(({ name, keys }) => {
    const random = seeded(123_456_789);
    const costs = new Map([...new Set(keys)].map((key) => [key, draw(random)]));
    return capacities.map((maxEntries) => {
      const [cost, lru] = ['cost', 'lru'].map((evict) => timeSpent(keys, costs, { maxEntries, evict }));
      console.log(`  ${name}, ${maxEntries} entries: ${(cost / lru).toFixed(3)}`);
      return cost / lru;
    });
  });
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  const worst = Math.max(...ratios);
  console.log(
    `  Geometric mean ${mean.toFixed(3)} (goal ${goal.mean}), worst ${worst.toFixed(3)} (goal ${goal.worst})`,
  );
}
