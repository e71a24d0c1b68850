import { expect, it } from 'vitest';
import { DEFAULT_TOLERANCE, difference } from '../../src/scripts/compare.js';

function cycle(n: number): object {
  const node: Record<string, unknown> = {};
  return Object.assign(node, { self: node, n });
}

it.each<[string, unknown, unknown]>([
  ['rounding errors', { a: [0.1 + 0.2] }, { a: [0.3] }],
  ['numbers near zero', 0, 1e-12],
  ['NaN and infinities', [NaN, Infinity], [NaN, Infinity]],
  ['properties in another order', { a: 1, b: 2 }, { b: 2, a: 1 }],
  ['cycles', cycle(1), cycle(1)],
  ['errors from different places', new Error('a'), new Error('a')],
])('finds no difference in %s', (_, cached, fresh) => {
  expect(difference('v', cached, fresh, DEFAULT_TOLERANCE)).toBeUndefined();
});

it.each<[string, unknown, unknown]>([
  ['v.a[0].b: mean relative difference 0.5', { a: [{ b: 2 }] }, { a: [{ b: 3 }] }],
  ['v, from [1]: mean relative difference 0.25', Float64Array.of(1, 2, 6), Float64Array.of(1, 3, 5)],
  ['v: mean absolute difference 0.5', 0, 0.5],
  ['v, from [0]: NaN, but the cache has 1', [1], [NaN]],
  ['v: Array(1), but the cache has Array(2)', [1, 2], [1]],
  ['v: string(1), but the cache has number', 1, '1'],
  ['v: a different string', 'a', 'b'],
  ['v: different contents', new Date(0), new Date(1)],
  ['v: different contents', Uint8Array.of(1), Uint8Array.of(2)],
  ['v.a: missing', { a: undefined }, { b: undefined }],
  ['v.n: mean relative difference 1', cycle(1), cycle(2)],
  ['mean relative difference 1', new Map([['a', 1]]), new Map([['a', 2]])],
])('reports "%s"', (words, cached, fresh) => {
  expect(difference('v', cached, fresh, DEFAULT_TOLERANCE)).toContain(words);
});
