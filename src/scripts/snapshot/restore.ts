import { addMembers, shellOf } from '../../../adapters/values/parts.js';
import { Cursor, memberAt } from './cursor.js';
import {
  CONFIGURABLE,
  ENUMERABLE,
  HEAD_WORDS,
  ORDINARY,
  WRITABLE,
  type Image,
  type Key,
  type Shape,
  type Snapshot,
} from './snapshot.js';

const LAST_INDEX = 2 ** 32 - 2;
/** The engine keeps an object with more properties as a table, unless it is made from a pattern. */
const MOST_ADDED = 12;

const BOXES: Record<string, (text: string) => unknown> = {
  Number,
  String,
  BigInt,
  Boolean: (text) => text === 'true',
};

/** Makes the objects of a snapshot. No constructor, setter or other code of theirs runs. */
export function restore(snapshot: Snapshot, foreign: Image['foreign'], linked: Image['linked']): Image {
  const objects: object[] = [];
  const views: object[] = [];
  const image = { ...snapshot, objects, foreign, linked };
  const { shapes } = snapshot;
  const assignable = shapes.map(isAssignable);
  const patterns = shapes.map((shape, index) => (assignable[index] ? patternFor(shape) : undefined));

  // Each value takes a byte at least, so a small file cannot ask for much.
  let valuesLeft = snapshot.tags.length;
  const claim = (count: number): number => {
    if (!(count >= 0) || (valuesLeft -= count) < 0) throw new RangeError('it is cut short');
    return count;
  };
  claim(snapshot.count);
  for (const cursor = new Cursor(image); cursor.hasHeads();) {
    const index = cursor.head();
    const shape = memberAt(shapes, index);
    claim(shape.keys.length);
    if (shape.family === 'Object') {
      const pattern = patterns[index];
      const isPlain = shape.prototype === Object.prototype;
      objects.push(pattern ? { ...pattern } : isPlain ? {} : (Object.create(shape.prototype) as object));
      continue;
    }
    objects.push(shellFor(shape, cursor, claim));
    if (shape.family === 'View' || shape.family === 'ArrayBuffer') views.push(objects.at(-1) as object);
  }

  const cursor = new Cursor(image);
  const values = Array.from({ length: snapshot.count }, () => cursor.value());
  for (let place = 0; place < objects.length; place++) {
    const index = cursor.head();
    fill(objects[place] as object, shapes[index] as Shape, assignable[index] as boolean, cursor);
  }
  return { ...image, values, views };
}

/** Whether assigning makes its properties as they should be, and meets no setter on the way. */
function isAssignable({ family, prototype, keys, flags }: Shape): boolean {
  return (
    family === 'Object' &&
    keys.every((key, index) => flags[index] === ORDINARY && !(prototype && key in prototype))
  );
}

function patternFor({ prototype, keys }: Shape): object | undefined {
  const pays = prototype === Object.prototype && keys.length > MOST_ADDED && keys.length < 1000;
  return pays ? Object.fromEntries(keys.map((key) => [key, undefined])) : undefined;
}

function shellFor({ family, builtin }: Shape, cursor: Cursor, claim: (count: number) => number): object {
  if (family === 'Date') return new Date(claim(1));
  if (family === 'Error') return shellOf(builtin, undefined);
  const word = cursor.head();
  if (family === 'View' || family === 'ArrayBuffer') return shellOf(builtin, cursor.bytes(word));
  if (family === 'Array') {
    const length = cursor.head() >>> 0;
    return claim(word) === length ? new Array<unknown>(length) : withHoles(length);
  }
  if (family === 'Map' || family === 'Set') {
    claim(word);
    return shellOf(builtin, undefined);
  }
  const text = cursor.text(word);
  return shellOf(builtin, family === 'Boxed' ? BOXES[builtin]?.(text) : text);
}

/** A far element makes the engine keep it as a table, so that its length takes no memory. */
function withHoles(length: number): unknown[] {
  const array: unknown[] = [];
  array[LAST_INDEX] = undefined;
  Reflect.deleteProperty(array, LAST_INDEX);
  array.length = length;
  return array;
}

function fill(object: object, shape: Shape, assignable: boolean, cursor: Cursor): void {
  const { family, keys, flags, lock } = shape;
  if (family !== 'Object') {
    fillMembers(object, shape, cursor);
    if (shape.link !== undefined) Object.setPrototypeOf(object, shape.prototype);
  }
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index] as Key;
    const value = cursor.value();
    if (assignable) (object as Record<Key, unknown>)[key] = value;
    else Object.defineProperty(object, key, describe(value, flags[index] as number));
  }
  if (lock === 'frozen') Object.freeze(object);
  else if (lock === 'sealed') Object.seal(object);
  else if (lock === 'closed') Object.preventExtensions(object);
}

function fillMembers(object: object, { family }: Shape, cursor: Cursor): void {
  if (family === 'Date') return void (object as Date).setTime(timeFrom(cursor.value()));
  const count = HEAD_WORDS[family] > 0 ? cursor.head() : 0;
  if (family === 'Array') {
    cursor.head();
    for (let index = 0; index < count; index++) (object as unknown[])[index] = cursor.value();
  } else if (family === 'Map' || family === 'Set') {
    addMembers(
      object,
      family,
      Array.from({ length: count }, () => cursor.value()),
    );
  }
}

function timeFrom(value: unknown): number {
  if (typeof value !== 'number') throw new TypeError('it has a date without a time');
  return value;
}

function describe(value: unknown, flags: number): PropertyDescriptor {
  return {
    value,
    enumerable: (flags & ENUMERABLE) !== 0,
    writable: (flags & WRITABLE) !== 0,
    configurable: (flags & CONFIGURABLE) !== 0,
  };
}
