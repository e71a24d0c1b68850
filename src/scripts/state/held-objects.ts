import { types } from 'node:util';
import { isHandle } from '../../../adapters/values/handles.js';
import { kindOf } from '../../../adapters/values/kinds.js';
import { isObject } from '../../../adapters/values/parts.js';
import { inheritsFromProxy } from '../../dependencies/runtime/platform.js';

/** Far more than a client has. The nearest are taken. */
const MOST_OBJECTS = 20_000;

/** The objects that these hold in properties and collections. It runs no getter, and reads no closure. */
export function heldBy(values: Iterable<unknown>): Set<object> {
  const held = new Set<object>();
  const add = (value: unknown): void => {
    if (isObject(value) && held.size < MOST_OBJECTS && !isEveryones(value)) held.add(value);
  };
  for (const value of values) add(value);
  for (const holder of held) {
    if (held.size === MOST_OBJECTS) break;
    if (types.isProxy(holder) || ArrayBuffer.isView(holder)) continue;
    if (types.isMap(holder)) Map.prototype.forEach.call(holder, (value, key) => [key, value].forEach(add));
    if (types.isSet(holder)) Set.prototype.forEach.call(holder, add);
    if (Array.isArray(holder) && holder.length > MOST_OBJECTS) holder.slice(0, MOST_OBJECTS).forEach(add);
    else
      for (const key of Reflect.ownKeys(holder))
        if (key !== 'prototype') add(Object.getOwnPropertyDescriptor(holder, key)?.value);
  }
  return held;
}

/** Whether it is a socket, a pool or a client that keeps one. */
export function isConnection(object: object): boolean {
  if (typeof object === 'function' || types.isProxy(object) || inheritsFromProxy(object)) return false;
  return isHandle(object, kindOf(object));
}

function isEveryones(value: object): boolean {
  return value === globalThis || value === process || value === console;
}
