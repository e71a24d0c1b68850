import { createHash } from 'node:crypto';
import { Module } from 'node:module';
import { types } from 'node:util';
import { isObject } from '../../../../adapters/values/parts.js';
import { sourceOf } from '../../../../adapters/values/source.js';
import { valueIn, type Inspector } from '../../../dependencies/runtime/inspector.js';
import { addedKeys, classOf } from '../../../dependencies/runtime/platform.js';

/** What an object holds, one level deep. A key that is a number is a position, and never a name. */
export interface Contents {
  readonly keys: PropertyKey[];
  readonly values: unknown[];
}

export class TooLarge extends Error {}

const MAX_VALUES = 3_000_000;
const MAX_BYTES = 256 * 2 ** 20;
const SLOTS = ['[[Target]]', '[[Handler]]', '[[PromiseResult]]', '[[Scopes]]', '[[GeneratorLocation]]'];
const PRIVATE_FIELD = /\.#[\w$]/;
const TYPED_ARRAY = Object.getPrototypeOf(Uint8Array.prototype) as object;

const privateFields = new WeakMap<object, boolean>();

function declaresPrivateFields(maker: object): boolean {
  let found = privateFields.get(maker);
  if (found === undefined) privateFields.set(maker, (found = PRIVATE_FIELD.test(sourceOf(maker))));
  return found;
}

function givesPrivateFields(prototype: object | null): boolean {
  if (!prototype || types.isProxy(prototype)) return false;
  let found = privateFields.get(prototype);
  if (found === undefined) {
    const maker = classOf(prototype);
    found =
      (maker !== undefined && declaresPrivateFields(maker)) ||
      givesPrivateFields(Object.getPrototypeOf(prototype) as object | null);
    privateFields.set(prototype, found);
  }
  return found;
}

/** Reads objects without running a getter or a trap, until the limits of one snapshot are used up. */
export class ContentsReader {
  private values = 0;
  private bytes = 0;
  private readonly inspector: Inspector;

  constructor(inspector: Inspector) {
    this.inspector = inspector;
  }

  read(object: object): Contents {
    const contents: Contents = { keys: [], values: [] };
    const add = (key: PropertyKey, value: unknown): void => {
      if (++this.values > MAX_VALUES) throw new TooLarge();
      contents.keys.push(key);
      contents.values.push(value);
    };
    if (types.isProxy(object)) {
      this.addHidden(object, add);
      return contents;
    }
    const prototype = Object.getPrototypeOf(object) as object | null;
    add('__proto__', prototype);
    if (ArrayBuffer.isView(object)) {
      add('bytes', this.digestOfView(object));
      return contents;
    }
    if (Array.isArray(object) && object.length > MAX_VALUES) throw new TooLarge();
    for (const key of keysOf(object, prototype)) {
      if (key === 'lastIndex' && types.isRegExp(object)) continue;
      // Reading it would run `Error.prepareStackTrace`.
      if (key === 'stack' && types.isNativeError(object)) continue;
      const descriptor = descriptorOf(object, key);
      add(key, descriptor?.get ?? descriptor?.value);
      if (descriptor?.set) add(key, descriptor.set);
    }
    if (typeof object === 'function') {
      if (declaresPrivateFields(object) && /\bstatic\s+#/.test(sourceOf(object))) this.addHidden(object, add);
    } else if (prototype !== Object.prototype && prototype !== Array.prototype) {
      this.addBuiltIn(object, prototype, add);
      if (types.isPromise(object) || types.isGeneratorObject(object) || givesPrivateFields(prototype))
        this.addHidden(object, add);
    }
    return contents;
  }

  private addBuiltIn(object: object, prototype: object | null, add: Add): void {
    let position = 0;
    if (types.isMap(object))
      Map.prototype.forEach.call(object, (value, key) => {
        add(position++, key);
        add(position++, value);
      });
    else if (types.isSet(object)) Set.prototype.forEach.call(object, (value) => add(position++, value));
    else if (types.isDate(object)) add('time', Date.prototype.getTime.call(object));
    else if (types.isAnyArrayBuffer(object)) add('bytes', this.digest(object));
    else if (prototype === WeakRef.prototype) add('target', WeakRef.prototype.deref.call(object));
    else if (prototype === WebAssembly.Memory.prototype)
      add('buffer', Reflect.get(prototype, 'buffer', object));
    else if (prototype === WebAssembly.Global.prototype)
      add('value', Reflect.get(prototype, 'value', object));
    else if (prototype === WebAssembly.Instance.prototype)
      add('exports', Reflect.get(prototype, 'exports', object));
  }

  private addHidden(object: object, add: Add): void {
    const { hidden, scopes } = this.inspector.internalsOf(object, SLOTS);
    for (const [key, value] of hidden)
      add(key, key === '[[GeneratorLocation]]' ? JSON.stringify(value) : value);
    if (typeof object === 'function') return;
    for (const scope of scopes) for (const name of Object.keys(scope.object)) add(name, valueIn(scope, name));
  }

  private digestOfView(view: ArrayBufferView): string {
    const getters = types.isDataView(view) ? DataView.prototype : TYPED_ARRAY;
    const get = (key: string): unknown => Reflect.get(getters, key, view);
    return this.digest(get('buffer') as ArrayBuffer, () => [get('byteOffset'), get('byteLength')] as Range);
  }

  private digest(buffer: ArrayBufferLike, range: () => Range | [] = () => []): string {
    let bytes: Uint8Array;
    try {
      bytes = new Uint8Array(buffer, ...range());
    } catch {
      return 'detached';
    }
    if ((this.bytes += bytes.length) > MAX_BYTES) throw new TooLarge();
    return createHash('sha1').update(bytes).digest('base64');
  }
}

type Add = (key: PropertyKey, value: unknown) => void;
type Range = [offset: number, length: number];

function keysOf(object: object, prototype: object | null): PropertyKey[] {
  if (typeof object === 'function') return ['prototype', ...addedKeys(object)];
  // The rest of a CommonJS `module` leads to every other module.
  return prototype === Module.prototype ? ['exports'] : Reflect.ownKeys(object);
}

function descriptorOf(
  object: object,
  key: PropertyKey,
): { value?: unknown; get?: unknown; set?: unknown } | undefined {
  try {
    return Object.getOwnPropertyDescriptor(object, key);
  } catch {
    // An export that is not yet initialised.
    return undefined;
  }
}

export function isIntlObject(value: unknown): boolean {
  if (!isObject(value) || types.isProxy(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  const maker = isObject(prototype) ? classOf(prototype) : undefined;
  return (
    maker !== undefined && Object.getOwnPropertyNames(Intl).some((name) => Reflect.get(Intl, name) === maker)
  );
}
