import assert from 'node:assert/strict';
import { medianMilliseconds } from '../timing.js';
import { mixedIds, names, regions } from '../workload.js';

const capacity = 5000;
const maxAge = 600_000;
const maxSize = 20_000_000;

/** Each memoises an async function of one argument, in a cache that is bounded by count or else by size. */
const entrants = {
  async 'memoise-kit'(fn, { ages, sized }) {
    const { memoise, memoryCache } = await import('../../dist/src/index.js');
    const cache = memoryCache(sized ? { maxSize } : { maxEntries: capacity });
    return memoise(fn, { cache, maxAge: ages ? maxAge : undefined });
  },
  // The ten lines that people write: promises are stored, and deleted on rejection.
  async 'lru-cache by hand'(fn, { ages, sized }) {
    const { LRUCache } = await import('lru-cache');
    const cache = new LRUCache({ max: capacity, ...(ages && { ttl: maxAge }), ...(sized && { maxSize }) });
    const unsized = sized ? { size: 1 } : undefined;
    return (argument) => {
      const key = typeof argument === 'object' ? JSON.stringify(argument) : argument;
      let promise = cache.get(key);
      if (promise === undefined) {
        cache.set(key, (promise = fn(argument)), unsized);
        // A size is known only with the result, and lru-cache takes a new one only with a new value.
        const resize =
          sized && ((rows) => cache.set(key, Promise.resolve(rows), { size: JSON.stringify(rows).length }));
        promise.then(resize, () => cache.delete(key));
      }
      return promise;
    };
  },
};

const smallQuery = (id) => ({ id, region: regions[id % 4], active: id % 3 === 0 });

const rowsFor = (id) =>
  Array.from({ length: 100 }, (_, row) => ({
    id: id + row,
    name: names[row],
    region: regions[row % 4],
    total: row / 8,
    active: row % 2 === 0,
    note: null,
  }));

/** One caller awaits each call in turn. Every key of a miss is new, and the cache is full before the clock starts. */
function row(
  title,
  { input = (id) => id, output = (id) => id, hits = false, batch = mixedIds.length, ...setUp },
) {
  async function measure(entrant) {
    let runs = 0;
    let nextId = 0;
    const memoised = await entrants[entrant](async (argument) => {
      runs++;
      return output(argument.id ?? argument);
    }, setUp);
    const newIds = (length) => Array.from({ length }, () => nextId++);
    for (const id of newIds(hits ? 1000 : 2 * capacity)) await memoised(input(id));
    const milliseconds = await medianMilliseconds({
      prepare: () => (hits ? mixedIds : newIds(batch)).map((id) => [id, input(id)]),
      async run(calls) {
        let wrong = 0;
        for (let i = 0; i < calls.length; i++) {
          const answer = await memoised(calls[i][1]);
          if ((setUp.sized ? answer[0].id : answer) !== calls[i][0]) wrong++;
        }
        return wrong;
      },
      check(wrong) {
        assert.equal(wrong, 0, 'It gave wrong answers.');
        assert.equal(runs, nextId, 'It did not run once for each key.');
      },
    });
    await memoised(input(nextId - 1));
    assert.equal(runs, nextId, 'It did not keep the latest answer.');
    await memoised(input(0));
    assert.equal(runs, hits ? nextId : nextId + 1, 'It did not evict.');
    return (milliseconds * 1e6) / batch;
  }
  return {
    title,
    group: 'by hand',
    unit: 'ns a call',
    entrants: Object.keys(entrants).toReversed(),
    rounds: 9,
    measure,
  };
}

export const byHandRows = [
  row('Async miss, one number', {}),
  row('Async miss, a 3-field object and a maxAge', { input: smallQuery, ages: true }),
  row('Async miss, 100 rows under maxSize', { output: rowsFor, sized: true, batch: 200 }),
  row('Async hit, a 3-field object and a maxAge', { input: smallQuery, ages: true, hits: true }),
];
