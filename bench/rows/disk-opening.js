import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { isValueFor, keyFor, valueFor } from '../entries.js';
import { scratchDirectory } from '../scratch-directory.js';

const sizes = { '1,000 files': 1000, '40,000 files': 40_000 };
const rounds = 4;
/** Enough for the cache to learn of every file, and then to list the directory again. */
const writes = 2000;
/** By default the limits are applied every 20 writes. */
const mostSurplus = 19;

/** Each round opens a new cache, which knows nothing of the files. The system has them cached. */
async function* series(entrant) {
  const { diskCache } = await import('../../dist/adapters/disk/index.js');
  const options = { dir: scratchDirectory(), maxEntries: sizes[entrant] };
  const countFiles = () => readdirSync(options.dir).length;
  let written = 0;
  const filler = diskCache({ dir: options.dir });
  for (; written < options.maxEntries; written++) filler.set(keyFor(written), valueFor(written));
  filler.close();
  yield {};

  for (let round = 0; round < rounds; round++) {
    assert.equal(countFiles(), options.maxEntries, 'The directory is not exactly full.');
    const cache = diskCache(options);
    let slowest = 0;
    for (const end = written + writes; written < end; written++) {
      const start = performance.now();
      cache.set(keyFor(written), valueFor(written));
      slowest = Math.max(slowest, performance.now() - start);
    }
    assert.ok(countFiles() <= options.maxEntries + mostSurplus, 'The writes did not keep to the limit.');
    assert.ok(isValueFor(written - 1, cache.get(keyFor(written - 1))), 'The last write is not there.');
    cache.prune();
    assert.equal(cache.stats().evictions.maxEntries, writes, 'Not every write evicted an entry.');
    cache.close();
    yield { 'slowest write': slowest };
  }
}

export const diskOpeningRow = {
  title: 'Newly opened disk cache',
  unit: 'ms',
  entrants: Object.keys(sizes),
  series,
};
