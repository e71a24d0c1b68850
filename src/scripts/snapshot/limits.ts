import { types } from 'node:util';
import { getHeapStatistics } from 'node:v8';
import { Refusal } from '../../../adapters/values/refusal.js';

/** In all the stored values of a run. A `Map` takes 2 ** 24 entries. */
export const MOST_OBJECTS = 16_000_000;
/** In what one statement stores. */
export const MOST_BYTES = 2 ** 30;
/** In a value that is not stored, and so must be read before and after each statement that uses it. */
const MOST_READ = 1_000_000;

/** What the table of objects needs for each, at the moment that it doubles. */
const BYTES_TO_GROW = 64;

/** The part of the heap's limit that is for new objects, and cannot keep any. It is larger from Node 23. */
const YOUNG_BYTES = (Number.parseInt(process.versions.node) < 23 ? 48 : 192) * 2 ** 20;

export class TooLarge extends Refusal {
  constructor(limit: string) {
    super(`its value is too large to store (${limit})`);
  }
}

export function checkBytes(bytes: number): void {
  if (bytes > MOST_BYTES) throw new TooLarge('over 1 GiB');
}

/** Throws unless there is room to keep track of this many objects. */
export function checkRoom(objects: number): void {
  if (objects > MOST_OBJECTS) throw new TooLarge('over 16 million objects in the run');
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  if (used + objects * BYTES_TO_GROW > 0.8 * Math.max(limit - YOUNG_BYTES, limit / 4))
    throw new TooLarge('memory is short: raise --max-old-space-size in NODE_OPTIONS');
}

/** Whether it has more than `MOST_READ` members and properties in all. It stops counting there. */
export function isTooLargeToRead(root: unknown): boolean {
  const met = new Set<object>();
  let count = 0;
  const meet = (value: unknown): void => {
    count++;
    if (typeof value === 'object' && value !== null && count <= MOST_READ) met.add(value);
  };
  meet(root);
  for (const object of met) {
    if (types.isProxy(object) || types.isModuleNamespaceObject(object)) continue;
    // Bytes are read in bulk.
    if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object))
      count += types.isTypedArray(object) || !ArrayBuffer.isView(object) ? object.byteLength / 1024 : 0;
    else if (Array.isArray(object) && object.length > MOST_READ) return true;
    else if (types.isMap(object))
      Map.prototype.forEach.call(object, (value, key) => [key, value].forEach(meet));
    else if (types.isSet(object)) Set.prototype.forEach.call(object, meet);
    else if (Array.isArray(object)) Array.prototype.forEach.call(object, meet);
    else for (const key of Object.keys(object)) meet(Object.getOwnPropertyDescriptor(object, key)?.value);
    if (count > MOST_READ) return true;
  }
  return false;
}
