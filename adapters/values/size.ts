import type { Bytes } from '../contract/units.js';
import { detach } from './detach.js';
import { isHandle } from './handles.js';
import { isBuiltin, kindOf, type Kind } from './kinds.js';
import { isObject, partsOf } from './parts.js';
import { shownBy } from './readable.js';

// What V8 takes on a 64-bit machine, rounded up.
const POINTER = 8;
const OBJECT = 56;
const PROPERTY = 16;
const HASHED_MEMBER = 24;
const BINARY = 200;
/** Node cuts small Buffers from shared pools. A view keeps all of its buffer alive, but may not be alone in that. */
const BUFFER_POOL = 65_536;
const SHARE_OF_POOL = 1 / 3;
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

/**
 * If the value is to be `kept` as it is, its strings are detached, so that the size is true.
 * `before` is the measure of the row before it, if it is one of a list.
 */
export function measure(
  root: object,
  kept: boolean,
  lookFor?: ReadonlySet<object>,
  before?: Measure,
): Measure {
  return new Measuring(root, kept, lookFor, before as Measuring | undefined);
}

export function estimateSize(root: unknown): Bytes {
  return isObject(root) ? measure(root, true).size : keptSize(root);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

class Measuring implements Measure {
  size = 0;
  dataOnly = true;
  aliases: object[] | undefined = undefined;
  private readonly root: object;
  private readonly kept: boolean;
  private seen: Set<object> | undefined;
  private pools: Set<object> | undefined;
  private readonly lookFor: ReadonlySet<object> | undefined;
  private readonly unread: object[] = [];
  /** The names of the latest record read in full, and how many in a row have had just those, as listed data. */
  private names: readonly PropertyKey[];
  private alike: number;

  constructor(root: object, kept: boolean, lookFor: ReadonlySet<object> | undefined, before?: Measuring) {
    const { unread } = this;
    this.root = root;
    this.kept = kept;
    this.lookFor = lookFor;
    this.names = before?.names ?? [];
    this.alike = before?.alike ?? 0;
    if (lookFor?.has(root)) unread.push(root);
    else this.read(root);
    for (let value = unread.pop(); value; value = unread.pop()) {
      if (lookFor?.has(value)) (this.aliases ??= []).push(value);
      else this.read(value);
    }
    for (const alias of this.aliases ?? []) this.read(alias);
    for (let value = unread.pop(); value; value = unread.pop()) this.read(value);
  }

  private count(value: unknown): void {
    if (!isObject(value)) this.size += this.kept ? keptSize(value) : primitiveSize(value);
    else if ((this.seen ??= new Set<object>().add(this.root)).size < this.seen.add(value).size)
      this.unread.push(value);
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
    if (typeof value === 'function' || isHandle(value, kind)) return;
    if (kind.rule?.shared && value !== this.root) return;
    if (ArrayBuffer.isView(value)) return this.readView(value);
    if (kind.hidden && !this.readHidden(value, kind)) return;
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

  private readView({ buffer, byteLength }: ArrayBufferView): void {
    this.size += BINARY;
    if (buffer.byteLength > BUFFER_POOL) return this.count(buffer);
    const pools = (this.pools ??= new Set());
    const first = pools.size < pools.add(buffer).size;
    this.size += Math.max(byteLength, first ? Math.ceil(buffer.byteLength * SHARE_OF_POOL) : 0);
  }

  /** Counts what it shows of its hidden state. Says whether its own properties are its own data too. */
  private readHidden(value: object, kind: Kind): boolean {
    this.size += kind.rule?.size?.(value) ?? 0;
    for (const [, shown] of shownBy(value, kind)) this.count(shown);
    if (kind.internal && kind.rule?.view) this.count(kind.rule.view(value));
    // Those of a promise or a stream lead to all that is going on around it.
    return !kind.internal || kind.family !== 'Object';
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
        if (typeof value === 'string' && this.kept) detach(value);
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

/** The size of a primitive that is going to be held. */
export function keptSize(value: unknown): Bytes {
  if (typeof value === 'string') detach(value);
  return primitiveSize(value);
}

export function primitiveSize(value: unknown): Bytes {
  // Two bytes a character: finding out whether one would do means reading the whole string.
  if (typeof value === 'string') return 24 + 2 * value.length;
  if (typeof value === 'number') return (value | 0) === value ? 0 : 16;
  return typeof value === 'bigint' ? 16 + Math.ceil(value.toString(16).length / 2) : 0;
}
