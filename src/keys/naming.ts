import { nameOf, type Kind } from '../../adapters/core/values/kinds.js';
import { Refusal } from '../../adapters/core/values/refusal.js';
import { sourceDigest } from './digest.js';
import { Mark } from './tape.js';

/** How a tape names what has no value to compare: in this process only, or for every process. */
export interface Naming {
  /** `what` says why the value cannot be read whole. */
  opaque(value: object | symbol, what: string): Mark;
  /** The class of an object that is not simply a built-in. */
  classOf(prototype: object, kind: Kind): Mark;
}

const identities = new WeakMap<WeakKey, Mark>();
let identityCount = 0;

function identityOf(value: object | symbol): Mark {
  let mark = identities.get(value);
  if (!mark) identities.set(value, (mark = new Mark('identity', identityCount++)));
  return mark;
}

/** For memory: everything has an identity, which holds nothing alive. */
export const LOCAL_NAMING: Naming = { opaque: identityOf, classOf: identityOf };

/** For stores: a class is its name and source, and nothing else can be named. */
export class PortableNaming implements Naming {
  private readonly marks = new WeakMap<object, Mark>();
  private readonly taken = new Set<string>();

  opaque(_value: object | symbol, what: string): never {
    throw new Refusal(what);
  }

  classOf(prototype: object, kind: Kind): Mark {
    let mark = this.marks.get(prototype);
    if (mark) return mark;
    mark = new Mark('class', ...kind.classes.flatMap((maker) => [maker.name, sourceDigest(maker)]));
    if (this.taken.has(mark.text)) {
      throw new Refusal(`an instance of a second class ${nameOf(kind)} with the same source as the first`);
    }
    this.taken.add(mark.text);
    this.marks.set(prototype, mark);
    return mark;
  }
}

const builtinMarks = new Map<string, Mark>();

export function builtinMark(kind: Kind): Mark {
  let mark = builtinMarks.get(kind.builtin);
  if (!mark) builtinMarks.set(kind.builtin, (mark = new Mark('new', kind.builtin)));
  return mark;
}

const WELL_KNOWN = new Map(
  Object.getOwnPropertyNames(Symbol).map((name): [unknown, string] => [Reflect.get(Symbol, name), name]),
);

/** The mark of a symbol that is the same in every process. */
export function sharedSymbolMark(symbol: symbol): Mark | undefined {
  const registered = Symbol.keyFor(symbol);
  if (registered !== undefined) return new Mark('Symbol.for', registered);
  const name = WELL_KNOWN.get(symbol);
  return name === undefined ? undefined : new Mark('Symbol', name);
}
