import type { ClassRegistry } from './classes.js';
import { isBuiltin, kindOf, nameOf, opacityOf, type Kind } from './kinds.js';
import { DEEPEST, isObject, partsOf, type Parts } from './parts.js';
import { memberStep, propertyStep, Refusal } from './refusal.js';
import { refuseShell } from './restoring.js';
import { BUILTINS } from './table/builtins.js';

export type Property = [key: string | symbol, value: unknown, enumerable: boolean];
/** An object without its contents: its built-in class, its state, and its name in `classes`. */
export type Shell = [builtin: string, state: unknown, name?: string];
/** The contents of a shell. They are stored beside the value, so cycles through shells need no care. */
export type Filling = [shell: object, members: readonly unknown[], properties: Property[]];

/** Checks that a value can be stored whole, and finds the parts that devalue would lose or refuse. */
export class Survey {
  /** Whether JSON alone would give the same value back. */
  json = true;
  readonly shells = new Map<unknown, Shell>();
  readonly fillings: Filling[] = [];
  readonly encoded = new Map<unknown, [name: string, data: string]>();
  readonly references = new Map<unknown, unknown>();
  /** Gives what to store in the place of an object that is kept elsewhere. */
  referTo: ((value: object) => unknown) | undefined;
  private readonly seen = new Set<object>();
  private readonly classes: ClassRegistry;
  private readonly encode: (value: unknown, depth: number) => string;

  constructor(classes: ClassRegistry, encode: (value: unknown, depth: number) => string) {
    this.classes = classes;
    this.encode = encode;
  }

  visit(value: unknown, depth: number): void {
    if (isObject(value)) return this.visitObject(value, depth);
    if (typeof value === 'symbol' && Symbol.keyFor(value) === undefined) {
      throw new Refusal('a symbol that Symbol.for() did not make');
    }
    const number = typeof value === 'number' && Number.isFinite(value) && !Object.is(value, -0);
    if (!number && value !== null && typeof value !== 'string' && typeof value !== 'boolean')
      this.json = false;
  }

  private visitObject(value: object, depth: number): void {
    if (this.seen.has(value)) {
      this.json = false;
      return;
    }
    if (depth >= DEEPEST) throw new Refusal(`nested more than ${DEEPEST} levels deep`);
    this.seen.add(value);

    const reference = this.referTo?.(value);
    if (reference !== undefined) {
      this.json = false;
      this.references.set(value, reference);
      return;
    }
    const known = this.classes.of(value);
    if (known?.codec) return this.visitEncoded(value, known.name, known.codec.encode(value), depth);
    const kind = kindOf(value);
    const opacity = opacityOf(value, kind);
    if (opacity && !known) throw new Refusal(opacity);
    if (kind.family === 'ArrayBuffer' && (value as ArrayBuffer).resizable)
      throw new Refusal('a resizable ArrayBuffer');
    if (kind.inherits && !known && !kind.ownRule)
      throw new Refusal('an object that inherits from another object');
    if (!known && !isBuiltin(kind))
      throw new Refusal(`an instance of ${nameOf(kind)}, which is not in \`classes\``);
    if (known) refuseShell(value, kind);

    const parts = partsOf(value, kind);
    const { state, members, keys } = parts;
    for (let index = 0; index < members.length; index++) {
      try {
        this.visit(members[index], depth + 1);
      } catch (error) {
        throw Refusal.at(memberStep(kind.family, members, index), error);
      }
    }
    const properties = keys.map((key) => this.visitProperty(value, kind, key, depth));

    const ordinary = !known && isOrdinary(kind, parts, properties);
    if (!ordinary || (kind.builtin !== 'Object' && kind.builtin !== 'Array')) this.json = false;
    if (ordinary) return;
    // devalue would write the whole buffer behind a view, which for a pooled Buffer is others' data.
    const kept = state instanceof Uint8Array ? state.slice() : state;
    this.shells.set(value, known ? [kind.builtin, kept, known.name] : [kind.builtin, kept]);
    if (members.length + properties.length > 0) this.fillings.push([value, Array.from(members), properties]);
  }

  private visitProperty(holder: object, kind: Kind, key: string | symbol, depth: number): Property {
    try {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
      // Newer engines keep an error's stack behind a getter.
      if (!('value' in descriptor) && !(kind.family === 'Error' && key === 'stack'))
        throw new Refusal('a getter');
      const value: unknown = Reflect.get(holder, key);
      this.visit(key, depth);
      this.visit(value, depth + 1);
      return [key, value, descriptor.enumerable === true];
    } catch (error) {
      throw Refusal.at(propertyStep(key), error);
    }
  }

  /** `decode` needs its data whole before any filling is applied, so the data becomes a text of its own. */
  private visitEncoded(instance: object, name: string, data: unknown, depth: number): void {
    this.json = false;
    try {
      this.encoded.set(instance, [name, this.encode(data, depth + 1)]);
    } catch (error) {
      throw Refusal.at('.encode()', error);
    }
  }
}

/** Whether devalue keeps all of this built-in by itself. */
function isOrdinary({ family }: Kind, parts: Parts, properties: Property[]): boolean {
  if (family !== 'Object') return properties.length === 0 && BUILTINS[family].serialisable?.(parts) === true;
  return properties.every(
    ([key, , enumerable]) => enumerable && typeof key === 'string' && key !== '__proto__',
  );
}
