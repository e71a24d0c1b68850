import { builtinModules, createRequire } from 'node:module';
import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';
import { isNative, sourceOf } from '../../../adapters/values/source.js';
import { packageOf } from '../packages.js';

/* Names for the objects that belong to the language, to Node and to CommonJS packages. */

/** Node's globals are not enumerable, except for these. */
const ENUMERABLE_GLOBALS = new Set(
  'global clearImmediate setImmediate clearInterval clearTimeout setInterval setTimeout queueMicrotask structuredClone atob btoa performance fetch navigator crypto console'.split(
    ' ',
  ),
);

/** The platform's other globals are all functions or getters. */
const DATA_GLOBALS =
  /^(?:undefined|NaN|Infinity|globalThis|Math|JSON|Reflect|Intl|Atomics|WebAssembly|Temporal)$/;

export function isPlatformGlobal(name: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(globalThis, name);
  if (!descriptor) return false;
  if (ENUMERABLE_GLOBALS.has(name) || DATA_GLOBALS.test(name)) return true;
  const value: unknown = descriptor.value;
  if (descriptor.enumerable || (typeof value !== 'function' && !descriptor.get)) return false;
  return /^[A-Z]/.test(name) || builtinModules.includes(name) || (isObject(value) && isNative(value));
}

interface Listed {
  readonly label: string;
  /** `name@version`, unless it is the platform's. */
  readonly owner: string | undefined;
}

const listed = new WeakMap<object, Listed>();
const impostors = new WeakSet<object>();
const localExports = new WeakSet<object>();
const localModules = new WeakSet<object>();
const modules = createRequire(import.meta.url).cache;
const indexed = new WeakSet<object>();
let builtinsSeen = 0;

function dataOf(holder: object): [string, unknown][] {
  if (types.isProxy(holder)) return [];
  return Object.entries(Object.getOwnPropertyDescriptors(holder)).map(([key, { value }]) => [
    key,
    value as unknown,
  ]);
}

function platformGlobals(): [string, unknown][] {
  return dataOf(globalThis).filter(
    ([name, value]) => isPlatformGlobal(name) && value !== globalThis && value !== process,
  );
}

let platform: readonly object[] | undefined;

/** The objects that any code can reach by name, without their being read as variables. */
export function platformObjects(): readonly object[] {
  return (platform ??= platformGlobals()
    .map(([, value]) => value)
    .filter(isObject));
}

/** Lists an object and its methods. Its other members may be settings, and count by value. */
function list(value: unknown, label: string, owner?: string): void {
  if (!isObject(value) || listed.has(value)) return;
  listed.set(value, { label, owner });
  for (const [key, member] of dataOf(value)) {
    if (key === 'prototype') list(member, `${label}.prototype`, owner);
    else if (typeof member === 'function' && key !== 'constructor' && !listed.has(member))
      listed.set(member, { label: `${label}.${key}`, owner });
  }
}

/** Node's modules that have been loaded since a position in its list, and the position to ask from next. */
export function builtinsLoadedSince(since: number): { names: string[]; position: number } {
  const loaded = (process as { moduleLoadList?: string[] }).moduleLoadList ?? [];
  const names = loaded.slice(since).map((line) => line.replace('NativeModule ', ''));
  return { names: names.filter((name) => builtinModules.includes(name)), position: loaded.length };
}

/** Takes in the modules that have been loaded since the last time. */
export function updateCatalogue(): void {
  if (builtinsSeen === 0) {
    for (const [name, value] of platformGlobals()) list(value, name);
    list(Object.getPrototypeOf(Uint8Array), 'TypedArray');
    for (const name of ['performance', 'crypto'] as const) list(globalThis[name], name);
    list(process, 'process');
  }
  const { names, position } = builtinsLoadedSince(builtinsSeen);
  for (const name of names) list(process.getBuiltinModule(name), `node:${name}`);
  builtinsSeen = Math.max(position, 1);

  for (const file of Object.keys(modules)) {
    const module = modules[file];
    if (!module || indexed.has(module)) continue;
    // A module that is still loading may yet replace its exports.
    if (module.loaded) indexed.add(module);
    const owner = packageOf(file);
    if (owner === undefined) {
      localModules.add(module);
      if (isObject(module.exports)) localExports.add(module.exports);
    } else if (module.loaded)
      list(
        module.exports,
        `${owner} ${file
          .split(/[\\/]node_modules[\\/]/)
          .at(-1)
          ?.replaceAll('\\', '/')}`,
        owner,
      );
  }
}

export function lookUpListed(value: object): Listed | undefined {
  return impostors.has(value) ? undefined : listed.get(value);
}

/** For what has been put in the place of one of the platform's own, and may have been listed as that. */
export function unlist(value: unknown): void {
  if (typeof value === 'function' && !isNative(value)) impostors.add(value);
}

/** A module's exports, whether Node made the object or a compiler's helper did. */
export function isModule(value: object): boolean {
  if (types.isModuleNamespaceObject(value)) return true;
  if (typeof value === 'function' || types.isProxy(value)) return false;
  return (
    Object.hasOwn(value, '__esModule') ||
    Object.getOwnPropertyDescriptor(value, Symbol.toStringTag)?.value === 'Module' ||
    (Object.hasOwn(value, 'default') && isEsbuildImport(value))
  );
}

/** What esbuild, and so tsx, makes of a CommonJS module: `default`, and a getter for each export. */
function isEsbuildImport(value: object): boolean {
  const descriptors: { get?: object }[] = Object.values(Object.getOwnPropertyDescriptors(value));
  const getters = descriptors.flatMap(({ get }) => get ?? []);
  return getters.length > 0 && getters.every((get) => /^\(\) ?=> ?from\[key\]$/.test(sourceOf(get)));
}

/** The `module` of one of the user's own CommonJS files. */
export function isLocalModule(value: object): boolean {
  return localModules.has(value);
}

/** The `module.exports` of one of the user's own files. */
export function isLocalExports(value: object): boolean {
  return localExports.has(value) && Object.getPrototypeOf(value) === Object.prototype;
}
