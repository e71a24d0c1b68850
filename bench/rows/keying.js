import assert from 'node:assert/strict';
import { medianMilliseconds } from '../timing.js';

/** Times a hit on a fresh copy of a large argument. The store is a Map, so nearly all of the time is keying. */
async function hitMilliseconds(path, makeArgument) {
  const { memoise } = await import('../../dist/src/index.js');
  const { Keyv } = await import('keyv');
  let runs = 0;
  const memoised = memoise(
    (_argument) => ++runs,
    path === 'store' ? { cache: new Keyv(), name: 'keying' } : {},
  );
  await memoised(makeArgument());
  return medianMilliseconds({
    prepare: makeArgument,
    run: (argument) => memoised(argument),
    check: (answer) => assert.equal(answer, 1, `The ${path} path missed.`),
  });
}

const objectCounts = { '1,000 objects': 1000, '100,000 objects': 100_000 };

/** Keying is linear when the ratio stays near 1. */
function linearityRow(path) {
  return {
    title: `Keying linearity, ${path} path`,
    unit: 'ns an object',
    entrants: Object.keys(objectCounts),
    async measure(entrant) {
      const length = objectCounts[entrant];
      const makeObjects = () =>
        Array.from({ length }, (_, id) => ({ id, name: `item-${id}`, price: id / 4 }));
      return ((await hitMilliseconds(path, makeObjects)) * 1e6) / length;
    },
  };
}

export const keyingRows = [
  linearityRow('memory'),
  linearityRow('store'),
  {
    title: 'Keying a million-element Float64Array',
    unit: 'ms a call',
    entrants: ['memory', 'store'],
    measure: (path) => hitMilliseconds(path, () => new Float64Array(1_000_000).map((_, i) => i / 7)),
  },
];
