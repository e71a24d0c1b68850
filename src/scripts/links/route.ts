import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';
import { scopeOf, valueIn, type Inspector } from '../../dependencies/runtime/inspector.js';
import type { Step } from '../archive/metadata.js';

/** An own property's value. No getter runs, but for those by which a compiled module gives its exports. */
export function dataIn(holder: object, key: string): unknown {
  if (types.isProxy(holder)) return undefined;
  try {
    const property = Object.getOwnPropertyDescriptor(holder, key);
    return property?.get && Object.hasOwn(holder, '__esModule') ? Reflect.get(holder, key) : property?.value;
  } catch {
    // An export whose declaration has not been reached.
    return undefined;
  }
}

/** The object at the end of the steps, if there is one. */
export function follow(start: unknown, steps: readonly Step[], inspector: Inspector): object | undefined {
  let value = start;
  try {
    for (const step of steps) value = isObject(value) ? take(value, step, inspector) : undefined;
  } catch {
    return undefined;
  }
  return isObject(value) ? value : undefined;
}

function take(from: object, [how, name = '', ...args]: Step, inspector: Inspector): unknown {
  switch (how) {
    case 'property':
      return dataIn(from, name);
    case 'prototype':
      return Object.getPrototypeOf(from);
    case 'entry':
      return Map.prototype.get.call(from, name);
    case 'variable': {
      const scope = scopeOf(name, inspector.internalsOf(from).scopes);
      return scope && valueIn(scope, name);
    }
    case 'getter':
      return Reflect.get(from, name);
    case 'call':
      return Reflect.apply(dataIn(from, name) as () => unknown, from, args);
  }
}
