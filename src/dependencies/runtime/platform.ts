import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';
import { isNative } from '../../../adapters/values/source.js';

/* What the language's and Node's own objects hold, where their properties do not show it. */

const STANDARD_KEYS: (string | symbol)[] = ['name', 'length', 'prototype', 'arguments', 'caller'];

/** Stands for a name that no scope has. */
export const UNDECLARED = Symbol.for('memoise-kit.undeclared');

/** All that a function could learn from `process`, were it handed the whole of it. */
export function processState(): unknown[] {
  return [{ ...process.env }, process.argv, process.cwd()];
}

/** All the state of a built-in that is fixed when it is made, such as a formatter. Otherwise `undefined`. */
export function settingsOf(value: object): string | undefined {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === TextEncoder.prototype) return 'TextEncoder';
  if (prototype === Intl.Locale.prototype) return `Locale ${(value as Intl.Locale).toString()}`;
  if (!isObject(prototype)) return undefined;
  const resolve: unknown = Object.getOwnPropertyDescriptor(prototype, 'resolvedOptions')?.value;
  if (typeof resolve !== 'function' || !isNative(resolve)) return undefined;
  return JSON.stringify([Reflect.get(prototype, Symbol.toStringTag), resolve.call(value)]);
}

/** Even asking such an object for its class would run a trap. */
export function inheritsFromProxy(value: object): boolean {
  let holder: unknown = Object.getPrototypeOf(value);
  while (holder && !types.isProxy(holder)) holder = Object.getPrototypeOf(holder);
  return holder !== null;
}

/** The class whose prototype this is, if any. */
export function classOf(prototype: object): object | undefined {
  if (types.isProxy(prototype)) return undefined;
  const maker: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof maker !== 'function' || types.isProxy(maker)) return undefined;
  return prototypeOf(maker) === prototype ? maker : undefined;
}

/** What a function gives its instances to inherit, found without running a getter or a trap. */
export function prototypeOf(fn: object): unknown {
  return types.isProxy(fn) ? undefined : Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
}

/** The own keys that not every function has. A static field may take the name of one that it does. */
export function addedKeys(fn: object): (string | symbol)[] {
  return Reflect.ownKeys(fn).filter(
    (key) => !STANDARD_KEYS.includes(key) || Object.prototype.propertyIsEnumerable.call(fn, key),
  );
}

/** Found without running a getter or a trap. */
export function inheritedMethod(value: object, key: symbol): ((this: object) => unknown) | undefined {
  for (
    let holder: unknown = value;
    isObject(holder) && !types.isProxy(holder);
    holder = Object.getPrototypeOf(holder)
  ) {
    const method: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value;
    if (typeof method === 'function') return method as () => unknown;
  }
  return undefined;
}

/** A module's getters are a compiler's, and are called. Any other getter stands for its value, uncalled. */
export function memberOf(holder: object, key: string | symbol, module: boolean): unknown {
  try {
    if (module) return Reflect.get(holder, key);
    const descriptor: { value?: unknown; get?: unknown } | undefined = Object.getOwnPropertyDescriptor(
      holder,
      key,
    );
    return descriptor?.get ?? descriptor?.value;
  } catch {
    // An export that is not yet initialised.
    return UNDECLARED;
  }
}
