import { TypeTag } from './tokens.js';

/** An object's property names in its own order, and how to visit them in the canonical one. */
export interface Shape {
  readonly names: readonly string[];
  /** Positions in `names`, sorted by name. */
  readonly order: readonly number[];
  readonly typeTag: ShapeTag;
}

/** The token that starts a record. */
export class ShapeTag extends TypeTag {
  /** The shape that it was made for, only while that is remembered: a key is not charged for it. */
  shape: Shape | undefined = undefined;
  /** Where each of its names stood in the record. */
  readonly order: readonly number[];

  constructor(names: readonly string[], order: readonly number[]) {
    super(
      'object',
      order.map((index) => names[index]),
    );
    this.order = order;
  }

  /** In the canonical order. */
  names(): string[] {
    return (JSON.parse(this.text) as [string, string[]])[1];
  }

  /** How to visit a record with these names, if this is its tag. */
  orderOf(names: readonly string[]): readonly number[] | undefined {
    const { shape } = this;
    if (shape !== undefined && sameNames(shape.names, names)) return shape.order;
    const { typeTag, order } = shapeOf(names);
    return typeTag.text === this.text ? order : undefined;
  }
}

// Sorting costs more than the rest of a hit, so the shapes in use are remembered, within bounds.
const LARGEST_REMEMBERED = 2048;
const MOST_BUCKETS = 500;
const MOST_IN_BUCKET = 8;

const remembered = new Map<string | undefined, Shape[]>();

function sameNames(left: readonly string[], right: readonly string[]): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) if (left[index] !== right[index]) return false;
  return true;
}

export function shapeOf(names: readonly string[]): Shape {
  const { length } = names;
  const bucket = remembered.get(length === 0 ? undefined : names[length - 1]);
  if (bucket === undefined) return learn(names, []);
  for (let position = 0; position < bucket.length; position++) {
    const shape = bucket[position] as Shape;
    if (sameNames(shape.names, names)) return shape;
  }
  return learn(names, bucket);
}

function learn(names: readonly string[], bucket: readonly Shape[]): Shape {
  // By code unit, not by locale.
  const order = names
    .map((_, index) => index)
    .sort((a, b) => ((names[a] as string) < (names[b] as string) ? -1 : 1));
  const typeTag = new ShapeTag(names, order);
  const shape = { names, order, typeTag };
  if (typeTag.text.length > LARGEST_REMEMBERED) return shape;
  const full = remembered.size >= MOST_BUCKETS;
  const kept = full ? [] : bucket.slice(0, MOST_IN_BUCKET - 1);
  for (const old of full ? [...remembered.values()].flat() : bucket.slice(kept.length))
    old.typeTag.shape = undefined;
  if (full) remembered.clear();
  remembered.set(names.at(-1), [shape, ...kept]);
  return (typeTag.shape = shape);
}
