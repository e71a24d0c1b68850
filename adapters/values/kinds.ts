import { codeOf, isNative } from './source.js';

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

/** What a prototype says about the objects that have it. */
export interface Kind {
  readonly family: Family;
  /** The nearest built-in class, such as `TypeError`, or `null` for no prototype. */
  readonly builtin: string;
  /** The classes above the built-in one, most derived first. */
  readonly classes: readonly { readonly name: string }[];
  /** Its prototype is an ordinary object, as after `Object.create(defaults)`. */
  readonly inherits: boolean;
  /** Why its own properties are not all there is to it, if so. */
  readonly hidden: string | undefined;
  /** The same, if the reason is more than private fields. */
  readonly internal?: string | undefined;
}

const family = (name: Family, builtins: string): [string, Family][] =>
  builtins.split(' ').map((builtin) => [builtin, name]);

export const FAMILIES: ReadonlyMap<string, Family> = new Map([
  ...(
    ['Object', 'Array', 'Map', 'Set', 'Date', 'RegExp', 'URL', 'URLSearchParams', 'ArrayBuffer'] as const
  ).flatMap((name) => family(name, name)),
  ...family(
    'Error',
    'Error EvalError RangeError ReferenceError SyntaxError TypeError URIError AggregateError',
  ),
  ...family('Boxed', 'Number String Boolean BigInt'),
  ...family(
    'View',
    'Buffer DataView Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array',
  ),
  ...family('View', 'Float16Array Float32Array Float64Array BigInt64Array BigUint64Array'),
]);

const NO_PROTOTYPE: Kind = {
  family: 'Object',
  builtin: 'null',
  classes: [],
  inherits: false,
  hidden: undefined,
};
const kinds = new WeakMap<object, Kind>();

export function kindOf(value: object): Kind {
  return kindFor(Object.getPrototypeOf(value) as object | null);
}

export function kindFor(prototype: object | null): Kind {
  if (prototype === null) return NO_PROTOTYPE;
  let kind = kinds.get(prototype);
  if (!kind) kinds.set(prototype, (kind = classify(prototype)));
  return kind;
}

/** Neither an instance of a class of the user's nor an heir to another object. */
export function isBuiltin(kind: Kind): boolean {
  return kind.classes.length === 0 && !kind.inherits;
}

export function nameOf(kind: Kind): string {
  return kind.classes[0] ? ownName(kind.classes[0]) || 'an unnamed class' : kind.builtin;
}

/** What the value is, in words, if it cannot be read whole. */
export function opacityOf(value: object, kind: Kind): string | undefined {
  if (typeof value === 'function') return 'a function';
  if (kind.hidden) return kind.hidden;
  const stateless =
    kind.family === 'Object' &&
    kind.classes.length > 0 &&
    !kind.inherits &&
    Reflect.ownKeys(value).length === 0;
  return stateless ? `an instance of ${nameOf(kind)}, which has no visible state` : undefined;
}

/** Without running a `static get name()`. */
function ownName(maker: object): string {
  const name: unknown = Object.getOwnPropertyDescriptor(maker, 'name')?.value;
  return typeof name === 'string' ? name : '';
}

function classify(prototype: object): Kind {
  const parent = kindOf(prototype);
  const maker: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof maker !== 'function' || maker.prototype !== prototype) {
    const internal = parent.internal ?? protocolOf(prototype);
    return { ...parent, inherits: true, hidden: internal ?? parent.hidden, internal };
  }
  const name = ownName(maker);
  const global = globalThis as Record<string, unknown>;
  // Fake timers put a subclass of their own in the place of Date.
  if (maker === Date || (name === 'ClockDate' && parent.family === 'Date')) {
    return { ...NO_PROTOTYPE, family: 'Date', builtin: 'Date' };
  }
  // By name, so that the built-ins of another realm, as under Jest, are built-ins too.
  const builtinFamily = FAMILIES.get(name);
  const native = isNative(maker);
  if (builtinFamily && (native || global[name] === maker))
    return { ...NO_PROTOTYPE, family: builtinFamily, builtin: name };

  const platform = native || (global[name] === maker && !Object.keys(global).includes(name));
  const label = `an instance of ${name || 'an unnamed class'}`;
  const internal =
    protocolOf(prototype) ?? (platform ? `${label}, whose state is internal` : parent.internal);
  const hidden =
    internal ?? (hasPrivateState(maker, prototype) ? `${label}, which has private fields` : parent.hidden);
  return { ...parent, classes: [maker, ...parent.classes], inherits: false, hidden, internal };
}

export function hasMethod(value: object, key: PropertyKey): boolean {
  for (let holder: unknown = value; holder; holder = Object.getPrototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, key);
    if (descriptor) return typeof descriptor.value === 'function';
  }
  return false;
}

function protocolOf(prototype: object): string | undefined {
  const has = (...keys: PropertyKey[]): boolean => keys.every((key) => hasMethod(prototype, key));
  if (has('then')) return 'a promise';
  if (has('pipe', 'on') || has('getReader') || has('getWriter')) return 'a stream';
  return has('next', Symbol.iterator) || has('next', Symbol.asyncIterator) ? 'an iterator' : undefined;
}

// The helpers that TypeScript, esbuild, Babel and SWC emit, and a WeakMap keyed on `this` by hand.
const COMPILED_PRIVATE =
  /classPrivateField|class_private_field|__private(?:Add|Get|Set)|\.(?:get|set)\(\s*this\s*[,)]/;

export function hasCompiledPrivateFields(code: string): boolean {
  return COMPILED_PRIVATE.test(code);
}

function hasPrivateState(maker: object, prototype: object): boolean {
  const code = codeOf(maker);
  // A class's source holds its methods; a constructor function's does not.
  const methods = code.startsWith('class')
    ? []
    : Object.values(Object.getOwnPropertyDescriptors(prototype)).flatMap(
        (descriptor) => Object.values(descriptor) as unknown[],
      );
  const texts = [code, ...methods.filter((method) => typeof method === 'function').map(codeOf)];
  if (texts.some(hasCompiledPrivateFields)) return true;

  const names = (pattern: RegExp): unknown[] => Array.from(code.matchAll(pattern), (match) => match[1]);
  const stateless = [...names(/(?<!\.\s*)(#[\p{IDC}$]+)\s*\(/gu), ...names(/\bstatic\s*(#[\p{IDC}$]+)/gu)];
  return names(/(#[\p{IDC}$]+)/gu).some((name) => !stateless.includes(name));
}
