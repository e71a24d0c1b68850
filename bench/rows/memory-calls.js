import assert from 'node:assert/strict';
import { gatherCrowd } from '../crowd.js';
import { medianMilliseconds } from '../timing.js';
import { distinctKeys, ids, mixedIds, names, queryFor, regions } from '../workload.js';

/**
 * Each is a file in libraries/ that exports `wrap(fn, { shape, capacity, exactBound })`: `fn` memoised in that
 * library's best fair way. The shape of the arguments is 'primitive', 'several' (three primitives) or 'object'.
 */
const forOnePrimitive = ['memoise-kit', 'lru-cache', 'memoize', 'memoizee', 'micro-memoize'];
const forAnyArguments = [...forOnePrimitive, 'lodash.memoize', 'fast-memoize'];
const forAsyncOnly = ['p-memoize', 'async-cache-dedupe', 'cache-manager', 'bentocache'];

/** The same work twice: alone in its process, and crowded by twenty other functions of the same library. */
function aloneAndCrowded(title, entrants, nanosecondsACall) {
  return ['alone', 'crowded'].map((setting) => ({
    title: `${title}, ${setting}`,
    group: 'peers',
    unit: 'ns a call',
    entrants,
    rounds: 9,
    async measure(library) {
      const { wrap } = await import(`../libraries/${library}.js`);
      const onlyAsync = forAsyncOnly.includes(library);
      const checkCrowd = setting === 'crowded' ? await gatherCrowd(wrap, { onlyAsync }) : undefined;
      const nanoseconds = await nanosecondsACall(wrap);
      await checkCrowd?.();
      return nanoseconds;
    },
  }));
}

/** `input` makes the arguments for an id, `call` passes them, and `idOf` is the function that gets memoised. */
function timeHits({ shape, input, idOf, call = (fn, argument) => fn(argument), isAsync = false }) {
  return async (wrap) => {
    let runs = 0;
    const counted = (...args) => {
      runs++;
      return idOf(...args);
    };
    const fn = isAsync ? async (...args) => counted(...args) : counted;
    const memoised = wrap(fn, { shape, capacity: 2 * distinctKeys });
    for (const id of ids) await call(memoised, input(id));

    function countWrong(inputs) {
      let wrong = 0;
      for (let i = 0; i < inputs.length; i++) if (call(memoised, inputs[i]) !== mixedIds[i]) wrong++;
      return wrong;
    }
    async function countWrongAwaiting(inputs) {
      let wrong = 0;
      for (let i = 0; i < inputs.length; i++) if ((await call(memoised, inputs[i])) !== mixedIds[i]) wrong++;
      return wrong;
    }
    const milliseconds = await medianMilliseconds({
      prepare: () => mixedIds.map((id) => input(id)),
      run: isAsync ? countWrongAwaiting : countWrong,
      check(wrong) {
        assert.equal(wrong, 0, 'It gave wrong answers.');
        assert.equal(runs, distinctKeys, 'It missed.');
      },
    });
    return (milliseconds * 1e6) / mixedIds.length;
  };
}

/** Five times as many keys as fit go round in a fixed order, so each can only miss if it was really evicted. */
async function timeMisses(wrap) {
  const keys = mixedIds.map((id, index) => id + distinctKeys * Math.floor(index / distinctKeys));
  let runs = 0;
  const counted = (key) => {
    runs++;
    return key;
  };
  const memoised = wrap(counted, { shape: 'primitive', capacity: distinctKeys, exactBound: true });
  const milliseconds = await medianMilliseconds({
    prepare: () => (runs = 0),
    run() {
      let wrong = 0;
      for (let i = 0; i < keys.length; i++) if (memoised(keys[i]) !== keys[i]) wrong++;
      return wrong;
    },
    check(wrong) {
      assert.equal(wrong, 0, 'It gave wrong answers.');
      assert.equal(runs, keys.length, 'It hit.');
    },
  });
  for (const key of keys.slice(-distinctKeys)) memoised(key);
  assert.equal(runs, keys.length, 'It did not keep the latest answers.');
  return (milliseconds * 1e6) / keys.length;
}

const objectWork = { shape: 'object', input: queryFor, idOf: (query) => query.id };

export const memoryCallRows = [
  aloneAndCrowded(
    'Memory hit, one number',
    forOnePrimitive,
    timeHits({ shape: 'primitive', input: (id) => id, idOf: (id) => id }),
  ),
  aloneAndCrowded(
    'Memory hit, one string',
    forOnePrimitive,
    timeHits({ shape: 'primitive', input: (id) => names[id], idOf: (name) => names.indexOf(name) }),
  ),
  aloneAndCrowded(
    'Memory hit, three primitives',
    forAnyArguments,
    timeHits({
      shape: 'several',
      input: (id) => [id, regions[id % 4], id % 3 === 0],
      call: (fn, args) => fn(args[0], args[1], args[2]),
      idOf: (id) => id,
    }),
  ),
  aloneAndCrowded('Memory hit, a 10-field object', forAnyArguments, timeHits(objectWork)),
  aloneAndCrowded(
    'Async memory hit, a 10-field object',
    [...forAnyArguments, ...forAsyncOnly],
    timeHits({ ...objectWork, isAsync: true }),
  ),
  aloneAndCrowded(
    'Memory miss with eviction, one number',
    ['memoise-kit', 'lru-cache', 'memoizee'],
    timeMisses,
  ),
].flat();
