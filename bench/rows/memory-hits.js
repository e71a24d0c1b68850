import assert from 'node:assert/strict';
import { medianMilliseconds } from '../timing.js';

/**
 * Each is a file in libraries/ that exports `wrap(fn, { shape, capacity })`: `fn` memoised in that library's best
 * fair way. The shape of the arguments is 'primitive', 'several' (primitives) or 'object'.
 */
const libraries = ['memoise-kit', 'lru-cache', 'memoize'];

const distinctKeys = 1000;
const ids = Array.from({ length: distinctKeys }, (_, id) => id);
const names = ids.map((id) => `customer-${id}`);
const regions = ['north', 'south', 'east', 'west'];

/** Five passes over the keys. Each stride shares no factor with their number, so it visits all of them. */
const mixedIds = [377, 613, 149, 859, 271].flatMap((stride) => ids.map((id) => (id * stride) % distinctKeys));

/** `input` makes the arguments for an id, `call` passes them, and `idOf` is the function that gets memoised. */
function hitRow(title, { shape, input, idOf, call = (fn, argument) => fn(argument) }) {
  async function measure(library) {
    const { wrap } = await import(`../libraries/${library}.js`);
    let runs = 0;
    const counted = (...args) => {
      runs++;
      return idOf(...args);
    };
    const memoised = wrap(counted, { shape, capacity: 2 * distinctKeys });
    for (const id of ids) call(memoised, input(id));

    const milliseconds = await medianMilliseconds({
      prepare: () => mixedIds.map((id) => input(id)),
      run(inputs) {
        let wrong = 0;
        for (let i = 0; i < inputs.length; i++) if (call(memoised, inputs[i]) !== mixedIds[i]) wrong++;
        return wrong;
      },
      check(wrong) {
        assert.equal(wrong, 0, `${library} gave wrong answers.`);
        assert.equal(runs, distinctKeys, `${library} missed.`);
      },
    });
    return (milliseconds * 1e6) / mixedIds.length;
  }
  return { title: `Memory hit, ${title}`, unit: 'ns a call', entrants: libraries, measure };
}

export const memoryHitRows = [
  hitRow('one number', { shape: 'primitive', input: (id) => id, idOf: (id) => id }),
  hitRow('one string', { shape: 'primitive', input: (id) => names[id], idOf: (name) => names.indexOf(name) }),
  hitRow('three primitives', {
    shape: 'several',
    input: (id) => [id, regions[id % 4], id % 3 === 0],
    call: (fn, args) => fn(args[0], args[1], args[2]),
    idOf: (id) => id,
  }),
  hitRow('a 10-field object with two nested values', {
    shape: 'object',
    input: (id) => ({
      id,
      customer: names[id],
      region: regions[id % 4],
      active: id % 3 === 0,
      page: id % 20,
      pageSize: 50,
      minimumScore: id / 8,
      cursor: null,
      fields: ['name', 'email', 'total'],
      sort: { by: 'total', descending: id % 2 === 0 },
    }),
    idOf: (query) => query.id,
  }),
];
