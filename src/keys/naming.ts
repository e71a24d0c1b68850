import { nameOf, type Kind } from '../../adapters/values/kinds.js';
import { Refusal } from '../../adapters/values/refusal.js';
import { sourceDigest } from './digest.js';
import { TypeTag } from './tokens.js';

/** How a key names what has no value to compare: in this process only, or for every process. */
export interface Naming {
  /** Whether the key stays in this process. */
  readonly local: boolean;
  /** `what` says why the value cannot be read whole. */
  opaque(value: object | symbol, what: string): TypeTag;
  /** The class of an object that is not simply a built-in. */
  classOf(prototype: object, kind: Kind): TypeTag;
}

const identities = new WeakMap<WeakKey, TypeTag>();
let identityCount = 0;

export function identityOf(value: object | symbol): TypeTag {
  let typeTag = identities.get(value);
  if (!typeTag) identities.set(value, (typeTag = new TypeTag('identity', identityCount++)));
  return typeTag;
}

/** For memory: everything has an identity, which holds nothing alive. */
export const LOCAL_NAMING: Naming = { local: true, opaque: identityOf, classOf: identityOf };

/** For stores: a class is its name and source, and nothing else can be named. */
export class PortableNaming implements Naming {
  readonly local = false;
  private readonly typeTags = new WeakMap<object, TypeTag>();
  private readonly taken = new Set<string>();

  opaque(_value: object | symbol, what: string): never {
    throw new Refusal(what);
  }

  classOf(prototype: object, kind: Kind): TypeTag {
    let typeTag = this.typeTags.get(prototype);
    if (typeTag) return typeTag;
    const { ownRule } = kind;
    typeTag = ownRule?.name
      ? new TypeTag('kind', ownRule.name)
      : new TypeTag('class', ...kind.classes.flatMap((maker) => [maker.name, sourceDigest(maker)]));
    // A view shows whatever sets the classes from one factory apart.
    if (this.taken.has(typeTag.text) && !ownRule?.view) {
      throw new Refusal(`an instance of a second class ${nameOf(kind)} with the same source as the first`);
    }
    this.taken.add(typeTag.text);
    this.typeTags.set(prototype, typeTag);
    return typeTag;
  }
}

const builtinTypeTags = new Map<string, TypeTag>();

export function builtinTypeTag(kind: Kind): TypeTag {
  let typeTag = builtinTypeTags.get(kind.builtin);
  if (!typeTag) builtinTypeTags.set(kind.builtin, (typeTag = new TypeTag('new', kind.builtin)));
  return typeTag;
}

const WELL_KNOWN = new Map(
  Object.getOwnPropertyNames(Symbol).map((name): [unknown, string] => [Reflect.get(Symbol, name), name]),
);

/** The tag of a symbol that is the same in every process. */
export function sharedSymbolTypeTag(symbol: symbol): TypeTag | undefined {
  const registered = Symbol.keyFor(symbol);
  if (registered !== undefined) return new TypeTag('Symbol.for', registered);
  const name = WELL_KNOWN.get(symbol);
  return name === undefined ? undefined : new TypeTag('Symbol', name);
}
