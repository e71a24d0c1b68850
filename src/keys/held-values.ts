import { LOCAL_NAMING } from './naming.js';
import { sameTokens, Snapshot } from './tokens.js';
import { Walk } from './walk.js';

/** Each costs a WeakMap, and any one of them is enough to free an entry. */
export const MOST_WEAK_KEYS = 4;

/** In place of a value that holds arguments which have changed. */
export const OUTDATED = Symbol('outdated');

/**
 * A result that can be reached only through the arguments that count by identity. Results often
 * refer to those arguments, and held directly would keep them alive.
 */
export class WeaklyHeld {
  private readonly outermost: unknown;

  constructor(keys: readonly WeakKey[], value: unknown) {
    this.outermost = keys
      .slice(0, MOST_WEAK_KEYS)
      .reduceRight((inner, key) => new WeakMap([[key, inner]]), value);
  }

  open(keys: readonly WeakKey[]): unknown {
    const unwrap = (outer: unknown, key: WeakKey): unknown => (outer as WeakMap<WeakKey, unknown>).get(key);
    return keys.slice(0, MOST_WEAK_KEYS).reduce(unwrap, this.outermost);
  }
}

/**
 * A result that holds objects from its arguments. The caller may change those without ever touching
 * the result, so each hit checks that they are as they were.
 */
export class Aliasing {
  readonly snapshot: Snapshot;
  readonly value: unknown;
  private readonly aliases: readonly object[];

  constructor(value: unknown, aliases: readonly object[]) {
    this.value = value;
    this.aliases = aliases;
    this.snapshot = new Snapshot(this.read());
  }

  open(): unknown {
    try {
      return sameTokens(this.read(), this.snapshot) ? this.value : OUTDATED;
    } catch {
      return OUTDATED;
    }
  }

  private read(): Walk {
    const walk = new Walk(LOCAL_NAMING);
    for (const alias of this.aliases) {
      // It may be part of a row, and lead to the schema.
      walk.behind = true;
      walk.root(alias);
    }
    return walk;
  }
}

/** The result behind what a slot holds. */
export function unwrap(held: unknown, weakKeys: readonly WeakKey[] | undefined): unknown {
  if (typeof held !== 'object') return held;
  const value = weakKeys !== undefined && held instanceof WeaklyHeld ? held.open(weakKeys) : held;
  return value instanceof Aliasing ? value.open() : value;
}
