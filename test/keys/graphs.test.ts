import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cacheKey, memoise } from '../../src/index.js';
import { counter } from '../support/runs.js';

type Node = { label: number; links: Node[] };

function graphOf(labels: number[], links: number[][], wrap = (node: Node) => node): Node[] {
  const nodes = labels.map((label) => wrap({ label, links: [] }));
  nodes.forEach((node, index) => node.links.push(...links[index].map((to) => nodes[to % nodes.length])));
  return nodes;
}

/** Each node is linked to the next, so all can be reached from the first. */
const ring = (count: number, steps: number[]) =>
  Array.from({ length: count }, (_, index) => steps.map((step) => index + step));

test('an equal graph hits, and one with any other label or link misses', () => {
  const extraLinks = fc.array(fc.array(fc.nat(), { maxLength: 4 }), { minLength: 2, maxLength: 40 });
  fc.assert(
    fc.property(extraLinks, fc.nat(), (extra, choice) => {
      const links = extra.map((others, index) => [index + 1, ...others]);
      const labels = links.map((_, index) => index);
      const at = choice % links.length;
      const f = memoise(counter());
      const answers = [
        graphOf(labels, links),
        graphOf(labels, links),
        graphOf(labels.with(at, -1), links),
        graphOf(labels, links.with(at, [...links[at], 0])),
        graphOf(labels, links.with(at, [...links[at], 1])),
      ].map(([first]) => f(first));
      expect(answers).toEqual([1, 1, 2, 3, 4]);
    }),
    { seed: 7, numRuns: 200 },
  );
});

test.each([40, 5000])('each of %i nodes linked both ways is read only a few times', (count) => {
  let reads = 0;
  const counting = (node: Node) =>
    new Proxy(node, { ownKeys: (target) => (reads++, Reflect.ownKeys(target)) });
  const [first] = graphOf(new Array(count).fill(0), ring(count, [1, 4, count - 1, count - 4]), counting);
  const f = memoise(counter());
  f(first);
  reads = 0;
  expect(f(first)).toBe(1);
  expect(reads).toBeGreaterThanOrEqual(count);
  expect(reads).toBeLessThan(count * 10);
});

test('shared references that unfold to a trillion values are keyed', () => {
  const doubled = (leaf: number) => Array.from({ length: 40 }).reduce((inner) => [inner, inner], leaf);
  const f = memoise(counter());
  expect([f(doubled(1)), f(doubled(1)), f(doubled(2))]).toEqual([1, 1, 2]);
});

test('the arguments around a graph count', () => {
  const [first] = graphOf(new Array(30).fill(0), ring(30, [1, 2, 29]));
  const f = memoise(counter());
  expect([f({ a: 1 }, first, { b: 1 }), f({ a: 2 }, first, { b: 1 }), f({ a: 1 }, first, { b: 2 })]).toEqual([
    1, 2, 3,
  ]);
  expect([f({ a: 1 }, first, { b: 1 }), f({ a: 1 }), f({ a: 1 })]).toEqual([1, 4, 4]);
});

test('in a graph too, a getter that throws and a cacheKey that returns its object are refused', () => {
  class Loop {
    [cacheKey]() {
      return [this];
    }
  }
  const throwing = {
    get broken() {
      throw new Error('broken');
    },
  };
  for (const z of [throwing, new Loop()]) {
    const [first] = graphOf(new Array(30).fill(0), ring(30, [1, 2, 29]));
    expect(() => memoise(counter())({ first, z })).toThrow(
      expect.objectContaining({ code: 'UNKEYABLE_ARGUMENT' }),
    );
  }
});
