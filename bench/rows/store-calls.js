import assert from 'node:assert/strict';
import { join } from 'node:path';
import { isValueFor, valueFor } from '../entries.js';
import { scratchDirectory } from '../scratch-directory.js';
import { startCountingProxy } from '../stores/counting-proxy.js';
import { bareGet, redisEntrants } from '../stores/redis.js';
import { limitedSqliteEntrants, sqliteEntrants } from '../stores/sqlite.js';
import { callsASecond } from '../timing.js';
import { distinctKeys, ids, mixedIds, queryFor } from '../workload.js';

/** The function that gets memoised, and how often it has run. */
let runs = 0;
async function report(query) {
  runs++;
  return valueFor(query.id);
}

async function ask(memoised, id) {
  const query = queryFor(id % distinctKeys);
  query.id = id;
  assert.ok(isValueFor(id, await memoised(query)), 'It gave a wrong answer.');
}

async function fill(memoised) {
  for (const id of ids) await ask(memoised, id);
  assert.equal(runs, distinctKeys, 'It did not run once for each key.');
}

const checkNoMisses = () => assert.equal(runs, distinctKeys, 'It missed.');

async function timeHits(memoised, callers) {
  const timing = await callsASecond((index) => ask(memoised, mixedIds[index % mixedIds.length]), callers);
  checkNoMisses();
  return timing;
}

async function startRedis() {
  return (await import('../../test/support/redis-server.js')).startRedis();
}

/** Callers who want the same key at the same moment may share a read, which a few in a thousand do. */
const leastShareRead = 0.98;

function redisHitRow(title, callers) {
  async function measure(entrant) {
    const redis = await startRedis();
    const memoised = await redisEntrants[entrant](report, redis.url, callers);
    await fill(memoised);
    await redis.command('CONFIG', 'RESETSTAT');
    const { rate, calls } = await timeHits(memoised, callers);
    const reads = Number(/keyspace_hits:(\d+)/.exec(await redis.command('INFO', 'stats'))[1]);
    assert.ok(reads >= leastShareRead * calls, `Redis answered ${reads} reads for ${calls} calls.`);
    return rate;
  }
  return { ...rateRow, title, entrants: Object.keys(redisEntrants), reference: bareGet, measure };
}

/** Over three times as many of these arguments as a function remembers digests for. */
const manyKeys = 20_000;

async function measureManyKeys(entrant) {
  const memoised = await redisEntrants[entrant](report, (await startRedis()).url, 64);
  for (let start = 0; start < manyKeys; start += 50)
    await Promise.all(Array.from({ length: 50 }, (_, offset) => ask(memoised, start + offset)));
  // The stride is a prime, so every key is visited before any comes again.
  const { rate } = await callsASecond((index) => ask(memoised, (index * 7919) % manyKeys), 64);
  assert.equal(runs, manyKeys, 'It did not run once for each key.');
  return rate;
}

async function countRoundTrips(entrant) {
  const proxy = await startCountingProxy((await startRedis()).port);
  const memoised = await redisEntrants[entrant](report, proxy.url, 1);
  await fill(memoised);
  const before = proxy.roundTrips();
  for (const id of mixedIds) await ask(memoised, id);
  checkNoMisses();
  return (proxy.roundTrips() - before) / mixedIds.length;
}

const scratchFile = () => join(scratchDirectory(), 'cache.sqlite');

async function measureSqliteHits(entrant) {
  const memoised = await sqliteEntrants[entrant](report, scratchFile());
  await fill(memoised);
  return (await timeHits(memoised, 1)).rate;
}

async function askWithThreeFields(memoised, id) {
  assert.ok(isValueFor(id, await memoised({ id, region: 'north', active: true })), 'It gave a wrong answer.');
}

async function measureSqliteMisses(open, callers, ask) {
  const path = scratchFile();
  const memoised = await open(report, path);
  const { rate, calls } = await callsASecond((id) => ask(memoised, id), callers);
  assert.equal(runs, calls, 'It hit.');

  // Only a second connection can tell that the answers reached the file.
  const reader = await open(report, path);
  for (const id of [calls - 1, Math.floor(calls / 2), 0]) await ask(reader, id);
  assert.equal(runs, calls, 'It did not store its answers.');
  return rate;
}

const rateRow = { group: 'peers', unit: 'calls a second', higherIsBetter: true, rounds: 9 };

export const storeCallRows = [
  redisHitRow('Redis hit, 64 callers', 64),
  {
    ...rateRow,
    title: 'Redis hit, 64 callers, 20,000 keys',
    // The bare GET's key tells only a thousand queries apart.
    entrants: Object.keys(redisEntrants).filter((entrant) => entrant !== bareGet),
    measure: measureManyKeys,
  },
  redisHitRow('Redis hit, one caller', 1),
  {
    title: 'Redis hit, one caller, round trips',
    group: 'peers',
    unit: 'round trips a call',
    entrants: ['memoise-kit', bareGet],
    reference: bareGet,
    rounds: 1,
    measure: countRoundTrips,
  },
  { ...rateRow, title: 'SQLite hit', entrants: Object.keys(sqliteEntrants), measure: measureSqliteHits },
  {
    ...rateRow,
    title: 'SQLite miss',
    entrants: Object.keys(sqliteEntrants),
    measure: (entrant) => measureSqliteMisses(sqliteEntrants[entrant], 1, ask),
  },
  {
    ...rateRow,
    title: 'SQLite miss, 16 callers, with limits',
    entrants: Object.keys(limitedSqliteEntrants),
    measure: (entrant) => measureSqliteMisses(limitedSqliteEntrants[entrant], 16, askWithThreeFields),
  },
];
