import fc from 'fast-check';
import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { memoise } from '../../src/index.js';
import { build, neighbours, recipes, type Recipe } from '../support/recipes.js';
import { asyncCounter, counter } from '../support/runs.js';
import { same } from '../support/sameness-model.js';

/** Checks that memory and a store both run once for each list that the model calls new. */
async function expectEntriesAsModelled(lists: unknown[][]) {
  const seen: unknown[][] = [];
  const expected = lists.map((args) => seen.findIndex((other) => same(args, other)) + 1 || seen.push(args));

  const inMemory = memoise(counter());
  expect(lists.map((args) => inMemory(...args))).toEqual(expected);

  const onStore = memoise(asyncCounter(), { cache: new Keyv(), name: 'f' });
  const answers: number[] = [];
  for (const args of lists) answers.push(await onStore(...args));
  expect(answers).toEqual(expected);
}

test('argument lists a small edit apart share an entry exactly when they are the same', async () => {
  const property = fc.asyncProperty(fc.array(recipes, { minLength: 1, maxLength: 3 }), (parts) => {
    const edited = parts.flatMap((part, index) => neighbours(part).map((edit) => parts.with(index, edit)));
    const lists: Recipe[][] = [parts, parts.toReversed(), parts.slice(1), ...edited.slice(0, 25)];
    return expectEntriesAsModelled(
      [false, true].flatMap((reversed) => lists.map((list) => list.map((part) => build(part, reversed)))),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('arbitrary argument lists share an entry exactly when they are the same', async () => {
  const anything = fc.anything({
    maxDepth: 2,
    stringUnit: 'binary',
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
  });
  const twice = fc.clone(fc.array(fc.array(anything, { maxLength: 3 }), { maxLength: 5 }), 2);
  const property = fc.asyncProperty(twice, ([lists, copies]) =>
    expectEntriesAsModelled([...lists, ...copies]),
  );
  await fc.assert(property, { seed: 2, numRuns: 100 });
});
