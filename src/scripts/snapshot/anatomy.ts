import { types } from 'node:util';
import type { Family } from '../../../adapters/values/kinds.js';
import { isDense } from '../../../adapters/values/lists.js';
import { BUILTINS, type Parts } from '../../../adapters/values/table/builtins.js';
import { CONFIGURABLE, ENUMERABLE, WRITABLE, type Key, type Lock } from './snapshot.js';

/* How an object comes apart, for taking a snapshot and for comparing with one. Nothing here runs its code. */

const { getOwnPropertyDescriptor, getOwnPropertyNames, getOwnPropertySymbols } = Object;
const NONE: readonly never[] = [];
const SHORT = 256;

/** As `Reflect.ownKeys`, which takes four times as long. */
export function keysOf(object: object): readonly Key[] {
  const names = getOwnPropertyNames(object);
  const symbols = getOwnPropertySymbols(object);
  return symbols.length === 0 ? names : [...names, ...symbols];
}

/** A date's time counts as its one member. */
export function takeApart(object: object, family: Family): Parts {
  if (family === 'Date')
    return { state: undefined, members: [Date.prototype.getTime.call(object)], keys: keysOf(object) };
  if (family === 'Array' && Array.isArray(object) && object.length < SHORT && isDense(object)) {
    const keys = keysOf(object);
    const { length } = object;
    return { state: length, members: object, keys: keys.length > length + 1 ? keys.slice(length + 1) : NONE };
  }
  return BUILTINS[family].parts(object as never, true);
}

/** The state of a pattern, a URL or a boxed primitive. */
export function textOf(state: unknown): string {
  return Object.is(state, -0) ? '-0' : String(state);
}

/** `undefined` for a getter or setter. */
export function propertyOf(object: object, key: Key, family: Family): PropertyDescriptor | undefined {
  const descriptor = getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
  if (descriptor.writable !== undefined) return descriptor;
  // Newer engines keep an error's stack behind a getter.
  if (family !== 'Error' || key !== 'stack') return undefined;
  return { value: (object as Error).stack, writable: true, configurable: true, enumerable: false };
}

export function flagsOf({ enumerable, writable, configurable }: PropertyDescriptor): number {
  return (enumerable ? ENUMERABLE : 0) | (writable ? WRITABLE : 0) | (configurable ? CONFIGURABLE : 0);
}

/** A property's own attributes say the rest, so only an array needs more than `closed`. */
export function lockOf(object: object): Lock {
  if (Object.isExtensible(object)) return 'open';
  if (!Array.isArray(object) || !Object.isSealed(object)) return 'closed';
  // The engine calls an empty array frozen even if its length can be set.
  return Object.isFrozen(object) && !getOwnPropertyDescriptor(object, 'length')?.writable
    ? 'frozen'
    : 'sealed';
}

/** Whether it refuses changes that an ordinary object would take. */
export function isLocked(object: object): boolean {
  if (types.isProxy(object)) return false;
  if (!Object.isExtensible(object)) return true;
  return (
    Object.getPrototypeOf(object) === Object.prototype &&
    keysOf(object).some((key) => getOwnPropertyDescriptor(object, key)?.writable === false)
  );
}
