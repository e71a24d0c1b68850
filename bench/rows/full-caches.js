import assert from 'node:assert/strict';
import { join } from 'node:path';
import { idOf, isValueFor, keyFor, valueFor } from '../entries.js';
import { scratchDirectory } from '../scratch-directory.js';

const sizes = { '1,000 entries': 1000, '100,000 entries': 100_000 };
const rounds = 6;
const fillBatch = 100;
/** Shares no factor with either size, so reads visit every entry, in an order unlike that of writing. */
const stride = 61_803;
/** Generous, because a stall on a busy machine should show in the mean and not end the row. */
const timeout = '30s';

const main = () => import('../../dist/src/index.js');

async function openRedis(maxEntries) {
  const { redisCache } = await import('../../dist/adapters/redis/index.js');
  const { startRedis } = await import('../../test/support/redis-server.js');
  return redisCache((await startRedis()).url, { maxEntries, timeout });
}

/** The mean time of `call(index)` in microseconds, and its answers. A synchronous cache pays for no `await`. */
async function timeCalls(cache, count, call) {
  const answers = new Array(count);
  const start = performance.now();
  if (cache.sync) for (let index = 0; index < count; index++) answers[index] = call(index);
  else for (let index = 0; index < count; index++) answers[index] = await call(index);
  return { microseconds: ((performance.now() - start) * 1000) / count, answers };
}

async function timeHits(cache, ids) {
  const keys = ids.map(keyFor);
  const { microseconds, answers } = await timeCalls(cache, ids.length, (index) => cache.get(keys[index]));
  assert.ok(
    ids.every((id, index) => isValueFor(id, answers[index])),
    'A get missed, or gave a wrong value.',
  );
  return microseconds;
}

async function timeWrites(cache, ids) {
  const keys = ids.map(keyFor);
  const values = ids.map(valueFor);
  const { microseconds, answers } = await timeCalls(cache, ids.length, (index) =>
    cache.set(keys[index], values[index]),
  );
  assert.ok(
    answers.every((stored) => stored),
    'A set was refused.',
  );
  return microseconds;
}

/** This does not prune first, so eviction that was put off until after the timing fails the check. */
async function checkFull(cache, size, written, mostSurplus = 0) {
  const { entries, evictions } = await cache.stats();
  assert.ok(entries >= size && entries <= size + mostSurplus, `The cache holds ${entries}, not ${size}.`);
  assert.equal(evictions.maxEntries, written - entries, 'Not every write was stored or evicted.');
}

/**
 * `calls` is the length of a round. The rounds together span several periods of the adapter's periodic work at
 * the larger size, and `mostSurplus` is how far the adapter may overfill between prunes. `open` gives the cache,
 * and `cover` puts other layers on it.
 */
function fullCacheRow(name, { calls, mostSurplus, open, cover = (cache) => cache }) {
  async function* series(entrant) {
    const size = sizes[entrant];
    const store = await open(size);
    const cache = await cover(store, size);
    let written = 0;
    let read = 0;
    const newIds = (length) => Array.from({ length }, () => written++);

    while (written < size + calls)
      await Promise.all(newIds(fillBatch).map((id) => cache.set(keyFor(id), valueFor(id))));
    await store.prune();
    await checkFull(store, size, written);

    // All reads come first: they reorder the entries, and after more writes only the cache knows which are left.
    const held = (await store.keys()).map(idOf).sort((a, b) => a - b);
    const heldIds = () => Array.from({ length: calls }, () => held[(read++ * stride) % size]);
    await timeHits(cache, heldIds());
    yield {};
    for (let round = 0; round < rounds; round++) yield { get: await timeHits(cache, heldIds()) };
    for (let round = 0; round < rounds; round++) yield { set: await timeWrites(cache, newIds(calls)) };

    await timeHits(cache, [written - 1]);
    await checkFull(store, size, written, mostSurplus);
    await cache.close();
  }
  return { title: `Full cache, ${name}`, unit: 'µs a call', entrants: Object.keys(sizes), series };
}

/** The target is a ratio of at most 2. */
export const fullCacheRows = [
  fullCacheRow('memory', {
    calls: 200_000,
    open: async (maxEntries) => (await main()).memoryCache({ maxEntries }),
  }),
  fullCacheRow('disk', {
    calls: 3000,
    mostSurplus: 19,
    async open(maxEntries) {
      const { diskCache } = await import('../../dist/adapters/disk/index.js');
      return diskCache({ dir: scratchDirectory(), maxEntries });
    },
  }),
  fullCacheRow('SQLite', {
    calls: 2000,
    async open(maxEntries) {
      const { sqliteCache } = await import('../../dist/adapters/sqlite/index.js');
      return sqliteCache(join(scratchDirectory(), 'cache.sqlite'), { maxEntries, timeout });
    },
  }),
  fullCacheRow('Redis', { calls: 3000, open: openRedis }),
  fullCacheRow('keyvCache on a Map', {
    calls: 30_000,
    async open(maxEntries) {
      const { Keyv } = await import('keyv');
      return (await main()).keyvCache(new Keyv({ store: new Map() }), { maxEntries, timeout });
    },
  }),
  // The top layer is a tenth of the size, so both layers evict, and reads go down and are copied up.
  fullCacheRow('layered, memory over Redis', {
    calls: 3000,
    open: openRedis,
    async cover(store, size) {
      const { layeredCache, memoryCache } = await main();
      return layeredCache(memoryCache({ maxEntries: size / 10 }), store);
    },
  }),
];
