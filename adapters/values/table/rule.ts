/* eslint-disable @typescript-eslint/no-explicit-any -- these are the objects of libraries that we never import */

/** An object or class of some library. */
export type Foreign = any;

/** What is known about the instances of a class, where their own properties would mislead. */
export interface Rule {
  /**
   * Asked once for each prototype, the user's too, so it runs no getter until the members fit. Members tell
   * a class better than its name, which a minifier changes.
   */
  matches(prototype: Foreign): boolean;

  /** Keys: it is a value, and the properties of this object count in place of its own. */
  view?(value: Foreign): object;
  /** Keys: it counts by identity and the properties of this object. A store goes by the usual rules. */
  readable?(value: Foreign): object;
  /** Keys: what a store calls the class, in place of a digest of its source. */
  readonly name?: string;
  /** `view` would miss what a subclass adds. */
  readonly final?: boolean;
  /** Many objects point to one of these. It adds nothing to their size, and `readable` applies only behind them. */
  readonly shared?: boolean;

  /** Where copying its own properties would not do. */
  copy?(value: Foreign): object;
  /** The bytes that it holds out of sight. */
  size?(value: Foreign): number;

  /** Stores it once its class is listed in `classes`. What does not come back alike is refused. */
  encode?(value: Foreign): unknown;
  decode?(data: Foreign, listed: Foreign): object;
}

export function having(members: string, tag?: string): Rule['matches'] {
  return (prototype: Record<PropertyKey, unknown>) =>
    members.split(' ').every((member) => member in prototype) &&
    (tag === undefined || prototype[Symbol.toStringTag] === tag);
}

/** A property's value, own or inherited, unless it takes a getter to read it. */
function plainValue(object: unknown, key: PropertyKey): unknown {
  for (let holder = object; holder; holder = Object.getPrototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, key);
    if (descriptor) return descriptor.value;
  }
  return undefined;
}

/** Matches by the text at the end of a path of properties, and runs no getter on the way. */
export function labelled(path: readonly PropertyKey[], pattern: RegExp): Rule['matches'] {
  return (prototype: unknown) => {
    const label = path.reduce(plainValue, prototype);
    return typeof label === 'string' && pattern.test(label);
  };
}

export function pick(value: Record<string, unknown>, names: string): Record<string, unknown> {
  return Object.fromEntries(names.split(' ').map((name) => [name, value[name]]));
}

/** Its own properties, with those that it has of `changes` replaced. */
export function patched(value: object, changes: Record<string, unknown>): object {
  const view: Record<string, unknown> = { ...value };
  for (const name in changes) if (name in view) view[name] = changes[name];
  return view;
}

export const itself = (value: object): object => value;
export const nothing = (): object => ({});
