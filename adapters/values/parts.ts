import type { Kind } from './kinds.js';
import { BUILTINS, FAMILIES, type Family, type Parts } from './table/builtins.js';

export type { Parts };

export const DEEPEST = 1000;

export function partsOf(value: object, kind: Kind): Parts {
  return BUILTINS[kind.family].parts(value as never, kind.classes.length > 0);
}

/** A new built-in with the given `state`, and as yet no members or properties. */
export function shellOf(builtin: string, state: unknown): object {
  if (builtin === 'null') return Object.create(null) as object;
  const family = FAMILIES.get(builtin);
  if (!family) throw new TypeError(`${builtin} is not a built-in class`);
  const Class = (globalThis as Record<string, unknown>)[builtin] as new (...args: unknown[]) => object;
  return BUILTINS[family].create?.(state as never, Class) ?? new Class(state);
}

export function addMembers(shell: object, family: Family, members: readonly unknown[]): void {
  BUILTINS[family].fill?.(shell as never, members);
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
