import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { keyFor } from '../entries.js';
import { retainedBytes } from '../retained-bytes.js';

const limit = 64 * 1024 ** 2;
const fedBytes = 1024 ** 3;
const valueBytes = 10_000;
const writesPerTurn = 100;
const turnsPerReading = 50;

/** About `valueBytes` of JSON. Each string has a `#` for the page's number. */
function pageOfRecords() {
  const text = (bytes) => `#${randomBytes(bytes - 3).toString('hex')}`;
  const record = (_, id) => ({
    id,
    reference: text(16),
    email: `${text(8)}@example.com`,
    note: text(30),
    total: id + 0.25,
    paid: id % 2 === 0,
  });
  return JSON.stringify(Array.from({ length: 53 }, record));
}

/** Every value owns its bytes. Equal strings, `repeat`, `slice` or an untouched allocation would weigh next to nothing. */
const kinds = {
  strings() {
    const source = Buffer.from(randomBytes(valueBytes / 2).toString('hex'));
    return { bytes: source.length, make: (id) => (source.write(String(id).padEnd(8)), source.toString()) };
  },
  records() {
    const source = pageOfRecords();
    return { bytes: source.length, make: (id) => JSON.parse(source.replaceAll('#', id)) };
  },
  buffers() {
    const source = randomBytes(valueBytes);
    return { bytes: source.length, make: () => Buffer.from(source) };
  },
};

/** `before` reads the baseline, and `during` is read throughout for the peak. */
function growthRow(title, { before, during }) {
  async function measure(kind) {
    const { memoryCache } = await import('../../dist/src/index.js');
    const { bytes, make } = kinds[kind]();
    const cache = memoryCache({ maxSize: limit });
    const writes = Math.ceil(fedBytes / bytes);
    globalThis.gc();
    const baseline = before();
    let peak = baseline;
    for (let id = 1; id <= writes; id++) {
      cache.set(keyFor(id), make(id));
      if (id % writesPerTurn === 0) await nextTurn();
      if (id % (writesPerTurn * turnsPerReading) === 0 || id === writes) peak = Math.max(peak, during());
    }

    const stats = cache.stats();
    assert.ok(stats.bytes > 0.99 * limit && stats.bytes <= limit, 'The cache is not full.');
    assert.equal(stats.evictions.maxSize, writes - stats.entries, 'Not every value was stored or evicted.');
    const oldest = writes - stats.entries + 1;
    assert.deepEqual(cache.get(keyFor(oldest)), make(oldest), 'The oldest entry is not there.');
    assert.ok(peak - baseline >= stats.entries * bytes * 0.9, 'The values share their memory.');
    return (peak - baseline) / limit;
  }
  return {
    title: `Memory growth, 1 GiB through a 64 MiB cache, ${title}`,
    unit: 'times the limit',
    entrants: Object.keys(kinds),
    rounds: 1,
    measure,
  };
}

/** The target is a figure of at most 2. These are separate runs, as forced collections would lower the RSS. */
export const memoryGrowthRows = [
  growthRow('peak RSS', {
    before: () => process.memoryUsage.rss(),
    during: () => process.resourceUsage().maxRSS * 1024,
  }),
  growthRow('peak heap and external after GC', { before: retainedBytes, during: retainedBytes }),
];
