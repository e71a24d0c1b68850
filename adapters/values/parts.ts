import { FAMILIES, type Family, type Kind } from './kinds.js';

/** An object taken apart. Keys, the codec, copies and sizes all read objects through this. */
export interface Parts {
  /** What a built-in holds that is no other value: a time, a URL, a length, bytes (not a copy). */
  readonly state: unknown;
  /** The elements of a dense array or a Set; the keys and values of a Map, in turn. */
  readonly members: readonly unknown[];
  /** Its own properties, other than the above. The elements of a sparse array are among them. */
  readonly keys: readonly (string | symbol)[];
}

export const DEEPEST = 1000;

const NONE: readonly never[] = [];

export function partsOf(value: object, kind: Kind): Parts {
  const parts = (
    state: unknown,
    members: readonly unknown[] = NONE,
    keys = Reflect.ownKeys(value),
  ): Parts => ({ state, members, keys });
  const without = (name: string): (string | symbol)[] => Reflect.ownKeys(value).filter((key) => key !== name);
  switch (kind.family) {
    case 'Object':
    case 'Error':
      return parts(undefined);
    case 'Array': {
      // It only has an array's prototype, and keeps its elements as properties.
      if (!Array.isArray(value)) return parts(undefined);
      const array = value as unknown[];
      if (!isDense(array)) return parts(array.length, NONE, without('length'));
      return parts(array.length, array, keysBeyond(array, array.length + 1));
    }
    case 'Map': {
      const members: unknown[] = [];
      // A subclass may iterate in its own way; a proxy can only be asked through its own method.
      const map = kind.classes.length > 0 ? Map.prototype : (value as Map<unknown, unknown>);
      map.forEach.call(value, (member, key) => members.push(key, member));
      return parts(undefined, members);
    }
    case 'Set':
      return parts(undefined, [
        ...(kind.classes.length > 0 ? Set.prototype.values.call(value) : (value as Set<unknown>)),
      ]);
    case 'Date':
      // Fake timers give each date a `constructor` of its own.
      return parts(Date.prototype.getTime.call(value), NONE, without('constructor'));
    case 'RegExp': {
      const { lastIndex, flags, source } = value as RegExp;
      return parts(`${lastIndex}/${flags}/${source}`, NONE, without('lastIndex'));
    }
    case 'URL':
    case 'URLSearchParams':
      // Some runtimes keep the workings of these under symbols.
      return parts(
        (kind.family === 'URL' ? URL : URLSearchParams).prototype.toString.call(value),
        NONE,
        Object.getOwnPropertyNames(value),
      );
    case 'Boxed': {
      const primitive: unknown = value.valueOf();
      return parts(
        primitive,
        NONE,
        Reflect.ownKeys(value).slice(typeof primitive === 'string' ? primitive.length + 1 : 0),
      );
    }
    case 'ArrayBuffer':
      return parts(new Uint8Array(value as ArrayBuffer));
    case 'View': {
      const view = value as Uint8Array;
      const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
      return parts(bytes, NONE, keysBeyond(view, kind.builtin === 'DataView' ? 0 : view.length));
    }
  }
}

export function isDense(array: readonly unknown[]): boolean {
  for (let index = 0; index < array.length; index++)
    if (array[index] === undefined && !(index in array)) return false;
  return true;
}

const LONG = 256;
const OUTLINE = {
  showHidden: true,
  maxArrayLength: 0,
  depth: 0,
  customInspect: false,
  breakLength: Infinity,
  colors: false,
  compact: 3,
};

/**
 * The own keys after the first `skip`, which are indices. Listing a million indices takes far longer
 * than reading the elements, so a long list is first outlined by Node's `inspect`, which shows the
 * other keys alone. An outline that is not the usual one leads to the full listing.
 */
function keysBeyond(list: unknown[] | Uint8Array, skip: number): (string | symbol)[] {
  const inspect = skip > LONG ? globalThis.process?.getBuiltinModule?.('node:util').inspect : undefined;
  if (inspect) {
    const usual = Array.isArray(list)
      ? `[ ... ${list.length} more items, [length]: ${list.length} ]`
      : inspect(list.subarray(0), OUTLINE);
    if (inspect(list, OUTLINE) === usual) return [];
  }
  return Reflect.ownKeys(list).slice(skip);
}

/** A new built-in with the given `state`, and as yet no members or properties. */
export function shellOf(builtin: string, state: unknown): object {
  if (builtin === 'null') return Object.create(null) as object;
  const family = FAMILIES.get(builtin);
  if (!family) throw new TypeError(`${builtin} is not a built-in class`);
  const Builtin = (globalThis as Record<string, unknown>)[builtin] as new (...args: unknown[]) => object;
  switch (family) {
    case 'Object':
    case 'Map':
    case 'Set':
      return new Builtin();
    case 'Array':
      return state === undefined
        ? (Object.create(Array.prototype) as object)
        : new Array<unknown>(state as number);
    case 'Date':
    case 'URL':
    case 'URLSearchParams':
      return new Builtin(state);
    case 'RegExp': {
      const [lastIndex, flags, ...source] = (state as string).split('/');
      return Object.assign(new RegExp(source.join('/'), flags), { lastIndex: Number(lastIndex) });
    }
    case 'Error': {
      const error = Object.setPrototypeOf(new Error(), Builtin.prototype as object) as Error;
      delete error.stack;
      return error;
    }
    case 'Boxed':
      return Object(state) as object;
    case 'ArrayBuffer':
    case 'View': {
      const { buffer } = new Uint8Array(state as Uint8Array);
      return family === 'ArrayBuffer'
        ? buffer
        : builtin === 'Buffer'
          ? Buffer.from(buffer)
          : new Builtin(buffer);
    }
  }
}

export function addMembers(shell: object, family: Family, members: readonly unknown[]): void {
  for (let index = 0; index < members.length; index++) {
    if (family === 'Map') Map.prototype.set.call(shell, members[index], members[++index]);
    else if (family === 'Set') Set.prototype.add.call(shell, members[index]);
    else (shell as unknown[])[index] = members[index];
  }
}

/** Defines, never assigns: no setter runs, and `__proto__` is a name like any other. */
export function addProperty(shell: object, key: PropertyKey, value: unknown, enumerable: boolean): void {
  Object.defineProperty(shell, key, { value, enumerable, writable: true, configurable: true });
}

export function isEnumerable(value: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(value, key);
}

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}
