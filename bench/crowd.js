import assert from 'node:assert/strict';
import { names, regions } from './workload.js';

const keysEach = 50;
const warmUpPasses = 40;

/** The shape and the arguments of each of twenty functions. */
const members = [
  ['primitive', (id) => [id]],
  ['primitive', (id) => [id + 0.5]],
  ['primitive', (id) => [1.7e12 + id]],
  ['primitive', (id) => [names[id]]],
  ['primitive', (id) => [`/orders/${id}/lines`]],
  ['several', (id) => [id, id + 1, id + 2]],
  ['several', (id) => [names[id], regions[id % 4], 'en-GB']],
  ['several', (id) => [id % 2 === 0, id / 4, null]],
  ['several', (id) => [regions[id % 4], id, id % 5 === 0]],
  ['object', (id) => [{ id }]],
  ['object', (id) => [{ x: id / 2, y: -id - 1 }]],
  ['object', (id) => [{ user: names[id], roles: ['reader', 'editor'] }]],
  ['object', (id) => [{ path: `/items/${id}`, method: 'GET', headers: { accept: 'text/html' } }]],
  ['object', (id) => [{ from: id, to: id + 7, unit: 'day', inclusive: true }]],
  ['object', (id) => [{ where: { owner: { name: names[id] }, deleted: null }, limit: 10 }]],
  ['object', (id) => [id % 2 === 0 ? { term: names[id] } : { term: names[id], fuzzy: true }]],
  ['object', (id) => [{ since: new Date(id * 1000), zone: 'UTC' }]],
  ['object', (id) => [[id, id + 1, id + 2, id + 3]]],
  ['object', (id) => [[names[id], regions[id % 4]]]],
  [
    'object',
    (id) => [
      [
        { sku: id, count: 2 },
        { sku: id + 1, count: 1 },
      ],
    ],
  ],
];

/**
 * Memoises twenty other functions and warms them, so that the library's code has met many shapes, as in a real
 * app. Every third is async, or all are if the library takes no others. Gives a check that they all still hit,
 * which also keeps them alive.
 */
export async function gatherCrowd(wrap, { onlyAsync }) {
  let runs = 0;
  const crowd = members.map(([shape, argumentsFor], index) => {
    const fn = onlyAsync || index % 3 === 0 ? async () => ++runs : () => ++runs;
    return { memoised: wrap(fn, { shape, capacity: 2 * keysEach }), argumentsFor };
  });
  async function callAll() {
    for (let id = 0; id < keysEach; id++) {
      for (const { memoised, argumentsFor } of crowd) await memoised(...argumentsFor(id));
    }
    assert.equal(runs, members.length * keysEach, 'The other functions did not run once for each key.');
  }
  for (let pass = 0; pass < warmUpPasses; pass++) await callAll();
  return callAll;
}
