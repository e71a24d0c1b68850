import fc from 'fast-check';

/** A description from which equal values can be built any number of times. */
export type Recipe = { leaf: number } | { container: number; parts: Recipe[] };

const leaves: (() => unknown)[] = [
  ...[undefined, null, true, false, 0, -0, 1, NaN, 0.5, 0n, 1n, Symbol.for('a')].map((value) => () => value),
  ...['', '0', '1', 'a', 'null', ',', '"', '[1]', '\ud800', '\ufffd'].map((value) => () => value),
  () => new Date(0),
  () => new Date(1),
  () => /a/,
  () => /a/g,
  () => new URL('https://a.test/'),
  () => new URLSearchParams('a=1'),
  () => Buffer.from([1]),
  () => Uint8Array.of(1),
  () => Float64Array.of(0),
  () => Float64Array.of(-0),
];

const names = ['a', 'b', Symbol.for('a'), '__proto__'];

function define(target: object, parts: unknown[], reversed: boolean, enumerable = true): object {
  const entries = [...parts.entries()];
  for (const [index, value] of reversed ? entries.reverse() : entries) {
    const name = names[index] ?? String(index);
    Object.defineProperty(target, name, { value, enumerable, writable: true, configurable: true });
  }
  return target;
}

const containers: ((parts: unknown[], reversed: boolean) => unknown)[] = [
  (parts) => parts,
  (parts, reversed) => define({}, parts, reversed),
  (parts, reversed) => define({}, parts, reversed, false),
  (parts, reversed) => define(Object.create(null) as object, parts, reversed),
  (parts, reversed) => define([], parts, reversed),
  (parts) => new Set(parts),
  (parts) => new Map(parts.entries()),
  (parts) => new Map(parts.map((part) => [part, 1])),
];

/** Builds a fresh value. `reversed` adds every object's properties in the opposite order. */
export function build(recipe: Recipe, reversed = false): unknown {
  if ('leaf' in recipe) return leaves[recipe.leaf]?.();
  const parts = recipe.parts.map((part) => build(part, reversed));
  return containers[recipe.container]?.(parts, reversed);
}

export const recipes = fc.letrec<{ recipe: Recipe }>((tie) => ({
  recipe: fc.oneof(
    { maxDepth: 3 },
    fc.record({ leaf: fc.nat(leaves.length - 1) }),
    fc.record({
      container: fc.nat(containers.length - 1),
      parts: fc.array(tie('recipe'), { maxLength: 4 }),
    }),
  ),
})).recipe;

/** Every recipe that is one small edit away: the likeliest to be confused with this one. */
export function neighbours(recipe: Recipe): Recipe[] {
  if ('leaf' in recipe) return [{ leaf: (recipe.leaf + 1) % leaves.length }];
  const { container, parts } = recipe;
  return [
    { container: (container + 1) % containers.length, parts },
    { container, parts: parts.toReversed() },
    { container, parts: parts.slice(0, -1) },
    ...parts.flatMap((part, index) =>
      neighbours(part).map((edited) => ({ container, parts: parts.with(index, edited) })),
    ),
  ];
}
