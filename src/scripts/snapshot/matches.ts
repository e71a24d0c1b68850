import type { Parts } from '../../../adapters/values/parts.js';
import { flagsOf, keysOf, lockOf, propertyOf, takeApart, textOf } from './anatomy.js';
import { Cursor } from './cursor.js';
import { HEAD_WORDS, type Image, type Key, type Shape } from './snapshot.js';

/** Whether an image's objects are still as its snapshot says. It makes no table and no digest, so it is quick. */
export function matches(image: Image): boolean {
  const cursor = new Cursor(image);
  const { objects, shapes } = image;
  for (let index = 0; index < image.count; index++) cursor.value();
  for (let index = 0; index < objects.length; index++)
    if (!objectMatches(objects[index] as object, shapes[cursor.head()] as Shape, cursor, image)) return false;
  return true;
}

function objectMatches(object: object, shape: Shape, cursor: Cursor, image: Image): boolean {
  const { family } = shape;
  if (Object.getPrototypeOf(object) !== shape.prototype || lockOf(object) !== shape.lock) return false;
  const parts = family === 'Object' ? undefined : takeApart(object, family);
  if (parts && !partsMatch(parts, shape, cursor, image)) return false;
  const keys = parts?.keys ?? keysOf(object);
  if (keys.length !== shape.keys.length) return false;
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index] as Key;
    const property = key === shape.keys[index] && propertyOf(object, key, family);
    if (!property || flagsOf(property) !== shape.flags[index] || !Object.is(property.value, cursor.value()))
      return false;
  }
  return true;
}

function partsMatch({ state, members }: Parts, { family }: Shape, cursor: Cursor, image: Image): boolean {
  if (family === 'Array' || family === 'Map' || family === 'Set') {
    if (cursor.head() !== members.length || (family === 'Array' && cursor.head() >>> 0 !== state))
      return false;
  } else if (state instanceof Uint8Array) return Buffer.compare(state, cursor.bytes(cursor.head())) === 0;
  else if (HEAD_WORDS[family] > 0) return image.strings[cursor.head()] === textOf(state);
  for (let index = 0; index < members.length; index++)
    if (!Object.is(members[index], cursor.value())) return false;
  return true;
}
