import fc from 'fast-check';
import { expect, test } from 'vitest';
import { build, recipes } from '../support/recipes.js';
import { roundTrip } from '../support/round-trip.js';
import { same } from '../support/sameness-model.js';

async function survives(value: unknown) {
  expect(same(await roundTrip(value), value)).toBe(true);
}

test('a hit equals the miss for values made of awkward parts', async () => {
  const property = fc.asyncProperty(recipes, (recipe) => survives(build(recipe)));
  await fc.assert(property, { seed: 3, numRuns: 400 });
});

test('a hit equals the miss for arbitrary values', async () => {
  const anything = fc.anything({
    maxDepth: 3,
    stringUnit: 'binary',
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withObjectString: true,
    withSparseArray: true,
    withTypedArray: true,
  });
  await fc.assert(fc.asyncProperty(anything, survives), { seed: 4, numRuns: 300 });
});
