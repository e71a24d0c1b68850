import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';
import { sourceOf } from '../../../adapters/values/source.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Link } from '../archive/metadata.js';
import { dataIn } from './route.js';

const MOST_VALUES = 2000;

/** The class of a prototype, or else one of its methods. Either leads to the scope in which it was written. */
export function functionOf(prototype: object): object | undefined {
  const names = ['constructor', ...Object.getOwnPropertyNames(prototype)];
  return names.map((name) => dataIn(prototype, name)).find((value) => typeof value === 'function');
}

/** A digest by which to tell that a route has led to the same thing in another run. None if it is too large to say. */
export function markOf(target: object, kind: Link['kind']): string | undefined {
  if (kind !== 'object') {
    const fn = kind === 'function' ? target : functionOf(target);
    return sha256(fn ? sourceOf(fn) : Object.getOwnPropertyNames(target).join()).slice(0, 32);
  }
  const met = new Map([[target, 0]]);
  const words: unknown[] = [];
  const write = (value: unknown): void => {
    if (isObject(value) && !met.has(value)) met.set(value, met.size);
    words.push(isObject(value) ? met.get(value) : `${typeof value} ${String(value)}`);
  };
  for (const object of met.keys()) {
    if (typeof object === 'function' || types.isProxy(object)) continue;
    if (((dataIn(object, 'length') ?? 0) as number) > MOST_VALUES) return undefined;
    if (ArrayBuffer.isView(object)) {
      write(sha256(new Uint8Array(object.buffer, object.byteOffset, object.byteLength)));
      continue;
    }
    if (types.isDate(object)) write(Date.prototype.getTime.call(object));
    if (types.isMap(object) || types.isSet(object))
      for (const entry of object.entries()) entry.forEach(write);
    for (const key of Object.getOwnPropertyNames(object)) [key, dataIn(object, key)].forEach(write);
    if (words.push(null) > MOST_VALUES) return undefined;
  }
  return sha256(JSON.stringify(words)).slice(0, 32);
}
