import type { Bytes } from '../contract/units.js';
import { isBuiltin, kindOf } from './kinds.js';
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

/** Below this total, a row that a list holds twice may count twice. */
const MOST_UNLISTED = 65_536;

const ROWS_TO_TRUST = 3;

/** What one reading of a value finds. */
export interface Measure {
  /** Roughly the heap that the value keeps alive. */
  readonly size: Bytes;
  /** It holds only built-ins, and no function. */
  readonly dataOnly: boolean;
  /** The outermost of the objects looked for that it holds, if any. */
  readonly aliases: readonly object[] | undefined;
}

export function measure(root: object, lookFor?: ReadonlySet<object>): Measure {
  return new Measuring(root, lookFor);
}

export function estimateSize(root: unknown): Bytes {
  return isObject(root) ? measure(root).size : primitiveSize(root);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

class Measuring implements Measure {
  size = 0;
  dataOnly = true;
  aliases: object[] | undefined = undefined;
  private readonly seen = new Set<object>();
  private readonly lookFor: ReadonlySet<object> | undefined;
  private readonly unread: object[] = [];
  /** The names of the latest record read in full, and how many in a row have had just those, as listed data. */
  private names: readonly PropertyKey[] = [];
  private alike = 0;

  constructor(root: object, lookFor: ReadonlySet<object> | undefined) {
    const { unread } = this;
    this.lookFor = lookFor;
    this.count(root);
    for (let value = unread.pop(); value; value = unread.pop()) {
      if (lookFor?.has(value)) (this.aliases ??= []).push(value);
      else this.read(value);
    }
    for (const alias of this.aliases ?? []) this.read(alias);
    for (let value = unread.pop(); value; value = unread.pop()) this.read(value);
  }

  private count(value: unknown): void {
    if (!isObject(value)) this.size += primitiveSize(value);
    else if (this.seen.size < this.seen.add(value).size) this.unread.push(value);
  }

  /** Looking a row up in `seen` takes half as long as reading it, so the rows of a small result go unlisted. */
  private countMember(value: unknown): void {
    if (this.size >= MOST_UNLISTED || !isRecord(value) || this.lookFor?.has(value)) this.count(value);
    else if (!this.readRow(value)) this.readParts(value);
  }

  private read(value: object): void {
    if (!isRecord(value) || !this.readRow(value)) this.readParts(value);
  }

  private readParts(value: object): void {
    this.size += OBJECT;
    const kind = kindOf(value);
    if (!isBuiltin(kind) || typeof value === 'function') this.dataOnly = false;
    if (typeof value === 'function' || (kind.hidden && kind.family === 'Object')) return;
    if (ArrayBuffer.isView(value)) {
      this.size += BINARY;
      if (value.buffer.byteLength > BUFFER_POOL) this.count(value.buffer);
      else this.size += value.byteLength;
      return;
    }
    const { state, members, keys } = partsOf(value, kind);
    this.size += state instanceof Uint8Array ? state.byteLength : primitiveSize(state);
    this.size += members.length * (kind.family === 'Array' ? POINTER : HASHED_MEMBER);
    for (let index = 0; index < members.length; index++) this.countMember(members[index]);
    let listed = isBuiltin(kind) && keys.length <= MOST_INLINE_PROPERTIES;
    for (const key of keys) {
      const descriptor = Object.getOwnPropertyDescriptor(value, key);
      listed &&= typeof key === 'string' && descriptor?.enumerable === true && 'value' in descriptor;
      this.size += keys.length > MOST_INLINE_PROPERTIES ? 2 * HASHED_MEMBER + primitiveSize(key) : PROPERTY;
      if (typeof key === 'symbol') this.dataOnly = false;
      this.count(descriptor?.value);
    }
    if (kind.builtin !== 'Object') return;
    const { names } = this;
    const same = keys.length === names.length && keys.every((key, index) => key === names[index]);
    this.alike = listed && keys.length > 0 ? (same ? this.alike : 0) + 1 : 0;
    this.names = keys;
  }

  /**
   * Reads a record with the names of the rows before it, and says whether it has them. Looking for getters
   * and hidden properties takes five times as long as the rest, so it is taken to have none, like them.
   */
  private readRow(row: Record<string, unknown>): boolean {
    if (this.alike < ROWS_TO_TRUST) return false;
    const { names } = this;
    let count = 0;
    let size = OBJECT;
    try {
      for (const name in row) {
        if (name !== names[count++]) return false;
        const value = row[name];
        if (typeof value === 'string' || typeof value === 'number') size += primitiveSize(value);
        else if (value !== null && typeof value !== 'boolean') this.count(value);
      }
    } catch {
      return false;
    }
    if (count === names.length) this.size += size + count * PROPERTY;
    return count === names.length;
  }
}

export function primitiveSize(value: unknown): Bytes {
  // Two bytes a character: finding out whether one would do means reading the whole string.
  if (typeof value === 'string') return 24 + 2 * value.length;
  if (typeof value === 'number') return (value | 0) === value ? 0 : 16;
  return typeof value === 'bigint' ? 16 + Math.ceil(value.toString(16).length / 2) : 0;
}
