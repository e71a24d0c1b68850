import { MemoiseError } from '../contract/errors.js';
import { invalidOption } from '../contract/options.js';
import { kindFor } from './kinds.js';
import { codecByRule } from './restoring.js';

type Class<T = object> = abstract new (...args: never[]) => T;

/** How to store instances of a class whose state is not all in its own properties. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each entry of `classes` has types of its own
export interface ClassCodec<T = any, Data = any> {
  class: Class<T>;
  encode(instance: T): Data;
  decode(data: Data): T;
}

/** The classes whose instances may be stored, each under a name that stays the same between deployments. */
export type Classes = Record<string, Class | ClassCodec>;

export interface KnownClass {
  readonly name: string;
  readonly prototype: object;
  readonly codec: Omit<ClassCodec, 'class'> | undefined;
}

export class ClassRegistry {
  private readonly byName = new Map<string, KnownClass>();
  private readonly byConstructor = new Map<unknown, KnownClass>();
  private readonly byPrototype = new Map<unknown, KnownClass>();

  constructor(classes: Classes = {}) {
    if (typeof classes !== 'object' || classes === null || Array.isArray(classes)) {
      throw invalidOption('classes', 'an object that maps names to classes, such as { User }', classes);
    }
    for (const [name, given] of Object.entries(classes)) {
      const known = parseClass(name, given);
      this.byName.set(name, known);
      this.byPrototype.set(known.prototype, known);
      this.byConstructor.set(given, known);
    }
  }

  of(instance: object): KnownClass | undefined {
    if (this.byPrototype.size === 0) return undefined;
    const prototype: unknown = Object.getPrototypeOf(instance);
    const known = this.byPrototype.get(prototype);
    // The clones of a decimal class share a prototype.
    const clone =
      known && Object.hasOwn(instance, 'constructor') && this.byConstructor.get(instance.constructor);
    return clone && clone.prototype === prototype ? clone : known;
  }

  named(name: string): KnownClass {
    const known = this.byName.get(name);
    if (!known) throw new Error(`the cache's \`classes\` option lacks ${JSON.stringify(name)}`);
    return known;
  }
}

function parseClass(name: string, given: Class | ClassCodec | undefined): KnownClass {
  const codec = typeof given === 'function' ? undefined : given;
  const prototype: unknown = (typeof given === 'function' ? given : given?.class)?.prototype;
  const complete = !codec || (typeof codec.encode === 'function' && typeof codec.decode === 'function');
  if (typeof prototype !== 'object' || prototype === null || !complete) {
    throw invalidOption(`classes.${name}`, 'a class, or { class, encode, decode }', given);
  }
  const { opaque, internal, ownRule } = kindFor(prototype);
  if (!codec && ownRule?.encode) return { name, prototype, codec: codecByRule(ownRule, given as Class) };
  const hidden = opaque ?? internal;
  if (hidden && !codec) {
    const message = `\`classes.${name}\` cannot be restored from its properties: it makes ${hidden}. Give { class, encode, decode }.`;
    throw new MemoiseError('INVALID_OPTION', message);
  }
  return { name, prototype, codec };
}
