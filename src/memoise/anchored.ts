/** Each anchor costs a WeakMap, and any one of them is enough to free an entry. */
const MOST_ANCHORS = 4;

export function chooseAnchors(anchors: readonly WeakKey[]): readonly WeakKey[] {
  return anchors.length > MOST_ANCHORS ? anchors.slice(0, MOST_ANCHORS) : anchors;
}

/**
 * A result that can be reached only through the arguments that count by identity. Results often
 * refer to those arguments, and held directly would keep them alive.
 */
export class Anchored {
  private readonly outermost: unknown;

  constructor(anchors: readonly WeakKey[], value: unknown) {
    this.outermost = chooseAnchors(anchors).reduceRight(
      (inner, anchor) => new WeakMap([[anchor, inner]]),
      value,
    );
  }

  open(anchors: readonly WeakKey[]): unknown {
    return chooseAnchors(anchors).reduce(
      (outer, anchor) => (outer as WeakMap<WeakKey, unknown>).get(anchor),
      this.outermost,
    );
  }
}
