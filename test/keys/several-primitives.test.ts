import { expect, test } from 'vitest';
import { memoise, stats } from '../../src/index.js';

const values = [0, -0, NaN, 1, 0.5, '', '0', '1', 0n, 1n, true, false, null, undefined, Symbol.for('a'), [1]];

test('each list of primitives gets its own answer, and gets it again without a run', () => {
  const pairs = values.flatMap((first) => values.map((second) => [first, second]));
  const lists = [...values.map((value) => [value]), ...pairs, ...pairs.map((pair) => [...pair, undefined])];
  let runs = 0;
  const next = memoise<(...args: unknown[]) => number>(() => runs++);
  const answers = lists.map((_, index) => index);

  expect(lists.map((list) => next(...list))).toEqual(answers);
  expect(lists.map((list) => next(...list))).toEqual(answers);
  expect(stats(next)).toMatchObject({ hits: lists.length, misses: lists.length });
});
