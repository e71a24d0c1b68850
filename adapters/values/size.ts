import type { Bytes } from '../contract/units.js';
import { kindOf } from './kinds.js';
import { isObject, partsOf } from './parts.js';

// What V8 takes on a 64-bit machine, rounded up.
const POINTER = 8;
const OBJECT = 56;
const PROPERTY = 16;
const HASHED_MEMBER = 24;
const BINARY = 200;
/** Node cuts small Buffers from shared pools; a view of anything larger keeps all of it alive. */
const BUFFER_POOL = 65_536;
/** V8 keeps an object with more properties than this as a hash table. */
const MOST_INLINE_PROPERTIES = 20;

/** Roughly the heap that a value keeps alive, as far as it can be seen without running its getters. */
export function estimateSize(root: unknown): Bytes {
  if (!isObject(root)) return primitiveSize(root);
  const seen = new Set<object>([root]);
  let total = 0;
  const count = (value: unknown): void => {
    if (isObject(value)) seen.add(value);
    else total += primitiveSize(value);
  };
  for (const value of seen) {
    total += OBJECT;
    const kind = kindOf(value);
    if (typeof value === 'function' || (kind.hidden && kind.family === 'Object')) continue;
    if (ArrayBuffer.isView(value)) {
      total += BINARY;
      if (value.buffer.byteLength > BUFFER_POOL) seen.add(value.buffer);
      else total += value.byteLength;
      continue;
    }
    const { state, members, keys } = partsOf(value, kind);
    total += state instanceof Uint8Array ? state.byteLength : primitiveSize(state);
    total += members.length * (kind.family === 'Array' ? POINTER : HASHED_MEMBER);
    for (let index = 0; index < members.length; index++) count(members[index]);
    for (const key of keys) {
      total += keys.length > MOST_INLINE_PROPERTIES ? 2 * HASHED_MEMBER + primitiveSize(key) : PROPERTY;
      count(Object.getOwnPropertyDescriptor(value, key)?.value);
    }
  }
  return total;
}

export function primitiveSize(value: unknown): Bytes {
  // Two bytes a character: finding out whether one would do means reading the whole string.
  if (typeof value === 'string') return 24 + 2 * value.length;
  if (typeof value === 'number') return (value | 0) === value ? 0 : 16;
  return typeof value === 'bigint' ? 16 + Math.ceil(value.toString(16).length / 2) : 0;
}
