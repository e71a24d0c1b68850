import assert from 'node:assert/strict';
import { isValueFor, valueFor } from '../entries.js';
import { limitedEntrants } from '../stores/redis.js';
import { callsASecond } from '../timing.js';
import { regions } from '../workload.js';

let runs = 0;
async function report({ id }) {
  runs++;
  return valueFor(id);
}

async function setUp(entrant, callers) {
  const redis = await (await import('../../test/support/redis-server.js')).startRedis();
  const memoised = await limitedEntrants[entrant](report, redis.url, callers);
  return async (id) => {
    const value = await memoised({ id, region: regions[id % 4], active: id % 3 === 0 });
    assert.ok(isValueFor(id, value), 'It gave a wrong answer.');
  };
}

/** A prime, so that every key is visited before any comes again. */
const stride = 7919;

async function measureHits(entrant, callers, keys) {
  const ask = await setUp(entrant, callers);
  for (let start = 0; start < keys; start += 50)
    await Promise.all(Array.from({ length: 50 }, (_, offset) => ask(start + offset)));
  const { rate } = await callsASecond((index) => ask((index * stride) % keys), callers);
  assert.equal(runs, keys, 'It missed.');
  return rate;
}

async function measureMisses(entrant, callers) {
  const ask = await setUp(entrant, callers);
  const { rate, calls } = await callsASecond(ask, callers);
  for (const id of [0, Math.floor(calls / 2), calls - 1]) await ask(id);
  assert.equal(runs, calls, 'It hit, or did not store its answers.');
  return rate;
}

const row = (title, measure) => ({
  title: `Redis with limits: ${title}`,
  group: 'peers',
  unit: 'calls a second',
  higherIsBetter: true,
  rounds: 9,
  entrants: Object.keys(limitedEntrants),
  measure,
});

export const redisLimitRows = [
  row('hit, 64 callers, 1,000 keys', (entrant) => measureHits(entrant, 64, 1000)),
  row('hit, 64 callers, 10,000 keys', (entrant) => measureHits(entrant, 64, 10_000)),
  row('hit, one caller', (entrant) => measureHits(entrant, 1, 1000)),
  row('miss, 64 callers', (entrant) => measureMisses(entrant, 64)),
];
