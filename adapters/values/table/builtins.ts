import { isDense, keysBeyond } from '../lists.js';

export type Family =
  | 'Object'
  | 'Array'
  | 'Map'
  | 'Set'
  | 'Date'
  | 'RegExp'
  | 'URL'
  | 'URLSearchParams'
  | 'Error'
  | 'Boxed'
  | 'ArrayBuffer'
  | 'View';

/** An object taken apart. Keys, the codec, copies and sizes all read objects through this. */
export interface Parts {
  /** What a built-in holds that is no other value: a time, a URL, a length, bytes (not a copy). */
  readonly state: unknown;
  /** The elements of a dense array or a Set; the keys and values of a Map, in turn. */
  readonly members: readonly unknown[];
  /** Its own properties, other than the above. The elements of a sparse array are among them. */
  readonly keys: readonly (string | symbol)[];
}

type Class = new (...args: unknown[]) => object;

/** How to take a family of built-ins apart, and put one together again. */
export interface Builtin {
  /** Its classes, if not just the one that it is named for. */
  readonly classes?: string;
  parts(value: never, subclassed: boolean): Parts;
  /** One with the given `state`, and as yet no members or properties. Default: `new Class(state)`. */
  create?(state: never, Class: Class): object;
  fill?(shell: never, members: readonly unknown[]): void;
  /** Whether devalue keeps all of one that has no extra properties. Default: it does not. */
  serialisable?(parts: Parts): boolean;
}

const NONE: readonly never[] = [];
const { ownKeys } = Reflect;

const parts = (state: unknown, keys: Parts['keys'], members: Parts['members'] = NONE): Parts => ({
  state,
  members,
  keys,
});
const keysBut = (value: object, name: string): Parts['keys'] => ownKeys(value).filter((key) => key !== name);
const ownProperties = (value: object): Parts => parts(undefined, ownKeys(value));
const always = (): boolean => true;

/** Some runtimes keep the workings of these under symbols. */
const byText = (name: 'URL' | 'URLSearchParams'): Builtin => ({
  parts: (value: object) =>
    parts(globalThis[name].prototype.toString.call(value), Object.getOwnPropertyNames(value)),
});

export const BUILTINS: Readonly<Record<Family, Builtin>> = {
  Object: { parts: ownProperties },
  Array: {
    parts(array: object) {
      // It only has an array's prototype, and keeps its elements as properties.
      if (!Array.isArray(array)) return ownProperties(array);
      if (!isDense(array)) return parts(array.length, keysBut(array, 'length'));
      return parts(array.length, keysBeyond(array, array.length + 1), array);
    },
    create: (length: number | undefined) =>
      length === undefined ? (Object.create(Array.prototype) as object) : new Array<unknown>(length),
    fill(array: unknown[], members) {
      for (let index = 0; index < members.length; index++) array[index] = members[index];
    },
    serialisable: ({ state, members }) => members.length === state,
  },
  Map: {
    parts(map: Map<unknown, unknown>, subclassed) {
      const members: unknown[] = [];
      // A subclass may iterate in its own way; a proxy can only be asked through its own method.
      (subclassed ? Map.prototype : map).forEach.call(map, (member, key) => members.push(key, member));
      return parts(undefined, ownKeys(map), members);
    },
    fill(map: object, members) {
      for (let index = 0; index < members.length; index += 2)
        Map.prototype.set.call(map, members[index], members[index + 1]);
    },
    serialisable: always,
  },
  Set: {
    parts: (set: Set<unknown>, subclassed) =>
      parts(undefined, ownKeys(set), [...(subclassed ? Set.prototype.values.call(set) : set)]),
    fill(set: object, members) {
      for (const member of members) Set.prototype.add.call(set, member);
    },
    serialisable: always,
  },
  Date: {
    // Fake timers give each date a `constructor` of its own.
    parts: (date: Date) => parts(Date.prototype.getTime.call(date), keysBut(date, 'constructor')),
    serialisable: ({ state }) => !Number.isNaN(state),
  },
  RegExp: {
    parts: (pattern: RegExp) =>
      parts(`${pattern.lastIndex}/${pattern.flags}/${pattern.source}`, keysBut(pattern, 'lastIndex')),
    create(state: string) {
      const [lastIndex, flags, ...source] = state.split('/');
      return Object.assign(new RegExp(source.join('/'), flags), { lastIndex: Number(lastIndex) });
    },
  },
  URL: byText('URL'),
  URLSearchParams: byText('URLSearchParams'),
  Error: {
    classes: 'Error EvalError RangeError ReferenceError SyntaxError TypeError URIError AggregateError',
    parts: ownProperties,
    create(_, Class) {
      const error = Object.setPrototypeOf(new Error(), Class.prototype as object) as Error;
      delete error.stack;
      return error;
    },
  },
  Boxed: {
    classes: 'Number String Boolean BigInt',
    parts(box: object) {
      const primitive: unknown = box.valueOf();
      return parts(primitive, ownKeys(box).slice(typeof primitive === 'string' ? primitive.length + 1 : 0));
    },
    create: (primitive) => Object(primitive) as object,
  },
  ArrayBuffer: {
    parts: (buffer: ArrayBuffer) => parts(new Uint8Array(buffer), ownKeys(buffer)),
    create: (bytes: Uint8Array) => new Uint8Array(bytes).buffer,
  },
  View: {
    classes:
      'Buffer DataView Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array ' +
      'Float16Array Float32Array Float64Array BigInt64Array BigUint64Array',
    parts: (view: Uint8Array) =>
      parts(
        new Uint8Array(view.buffer, view.byteOffset, view.byteLength),
        keysBeyond(view, 'getUint8' in view ? 0 : view.length),
      ),
    create(bytes: Uint8Array, Class) {
      const { buffer } = new Uint8Array(bytes);
      return (Class as unknown) === globalThis.Buffer ? Buffer.from(buffer) : new Class(buffer);
    },
  },
};

/** The family of each built-in class. */
export const FAMILIES: ReadonlyMap<string, Family> = new Map(
  Object.entries(BUILTINS).flatMap(([family, { classes = family }]) =>
    classes.split(' ').map((name): [string, Family] => [name, family as Family]),
  ),
);
