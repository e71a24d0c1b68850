import { nameOf, type Kind } from '../../adapters/values/kinds.js';
import { Refusal } from '../../adapters/values/refusal.js';
import { sourceDigest } from './digest.js';
import type { Naming } from './naming.js';
import { TypeTag } from './tokens.js';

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
