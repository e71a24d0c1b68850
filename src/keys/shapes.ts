import { TypeTag } from './tokens.js';

/** An object's property names in its own order, and how to visit them in the canonical one. */
export interface Shape {
  readonly names: readonly string[];
  /** Positions in `names`, sorted by name. */
  readonly order: readonly number[];
  readonly typeTag: TypeTag;
}

// Sorting costs more than the rest of a hit, so the shapes in use are remembered, within bounds.
const LARGEST_REMEMBERED = 2048;
const MOST_BUCKETS = 500;
const MOST_IN_BUCKET = 8;

const remembered = new Map<string | undefined, Shape[]>();

export function shapeOf(names: readonly string[]): Shape {
  const { length } = names;
  const bucket = remembered.get(length === 0 ? undefined : names[length - 1]);
  if (bucket === undefined) return learn(names, []);
  search: for (let position = 0; position < bucket.length; position++) {
    const shape = bucket[position] as Shape;
    if (shape.names.length !== length) continue;
    for (let index = 0; index < length; index++) if (shape.names[index] !== names[index]) continue search;
    return shape;
  }
  return learn(names, bucket);
}

function learn(names: readonly string[], bucket: readonly Shape[]): Shape {
  // By code unit, not by locale.
  const order = names
    .map((_, index) => index)
    .sort((a, b) => ((names[a] as string) < (names[b] as string) ? -1 : 1));
  const shape = {
    names,
    order,
    typeTag: new TypeTag(
      'object',
      order.map((index) => names[index]),
    ),
  };
  if (shape.typeTag.text.length <= LARGEST_REMEMBERED) {
    if (remembered.size >= MOST_BUCKETS) remembered.clear();
    remembered.set(names.at(-1), [shape, ...bucket.slice(0, MOST_IN_BUCKET - 1)]);
  }
  return shape;
}
