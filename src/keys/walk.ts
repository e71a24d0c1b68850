import { kindFor, opacityOf, type Kind } from '../../adapters/core/values/kinds.js';
import {
  DEEPEST,
  isDense,
  isEnumerable,
  isObject,
  partsOf,
  type Parts,
} from '../../adapters/core/values/parts.js';
import { memberStep, propertyStep, Refusal } from '../../adapters/core/values/refusal.js';
import { cacheKey } from './cache-key.js';
import { builtinMark, sharedSymbolMark, type Naming } from './naming.js';
import { shapeOf } from './shapes.js';
import { Mark, Tape } from './tape.js';

const MOST_TOKENS = 10_000_000;

/** A walk met one of its limits. */
export class Excess extends Refusal {}

const ARRAY = new Mark('array');
const CYCLE = new Mark('cycle');
const CUSTOM = new Mark('cacheKey');
const HEIR = new Mark('inherits');
const UNLISTED = new Mark('unlisted');

/** Up to this length, listing an array's keys is the quickest way to see that it has no others. */
const SHORT_ARRAY = 256;

const { getOwnPropertyNames, getOwnPropertySymbols, getPrototypeOf, values: valuesOf } = Object;

// Node keeps the global behind a getter.
const Signal = AbortSignal;

export function isSignal(value: unknown): value is AbortSignal {
  return value instanceof Signal;
}

/** Flattens values onto its tape. */
export class Walk extends Tape {
  naming: Naming;
  /** What was counted by identity. */
  anchors: WeakKey[] | undefined;
  /** The signals that were left out. */
  signals: AbortSignal[] | undefined;
  /** Whether it read anything that can change. */
  mutable = false;
  /** Whether all that it read was primitives, plain objects and arrays. */
  plainData = true;
  /** Whether its tape may hold enough to be worth freeing. */
  heavy = false;
  /** Collects the objects that it reads, if set. */
  visited: Set<object> | undefined;
  private readonly ancestors: object[] = [];
  /** The ancestors that stand for what their `cacheKey` gave. */
  private readonly replaced: object[] = [];

  constructor(naming: Naming) {
    super();
    this.naming = naming;
  }

  value(value: unknown): void {
    if (typeof value === 'string') this.text(value);
    else if (typeof value === 'number') this.number(value);
    else if (isObject(value)) this.object(value);
    else if (typeof value === 'bigint') this.bigint(value);
    else if (typeof value === 'symbol') this.mark(this.symbolMark(value));
    else this.constant(value as boolean | null | undefined);
  }

  identity(value: object, what: string): void {
    this.mark(this.anchor(value, what));
  }

  signal(signal: AbortSignal): void {
    (this.signals ??= []).push(signal);
  }

  /** Writes the objects that need more than their parts. Says whether it did. */
  private special(value: object, kind: Kind, prototype: object | null): boolean {
    const method: unknown = (value as { [cacheKey]?: unknown })[cacheKey];
    if (typeof method === 'function') {
      this.mark(CUSTOM);
      this.classMark(kind, prototype);
      this.replaced.push(value);
      this.child('[cacheKey]()', () => method.call(value));
      this.replaced.pop();
      return true;
    }
    const opacity = opacityOf(value, kind);
    if (opacity) this.identity(value, opacity);
    return opacity !== undefined;
  }

  private child(step: string, read: () => unknown): void {
    try {
      this.value(read());
    } catch (error) {
      throw Refusal.at(step, error);
    }
  }

  private object(value: object): void {
    const { ancestors } = this;
    const depth = ancestors.length;
    // Only a way back up is a cycle. Any other repeated reference is read again, like a copy.
    for (let level = 0; level < depth; level++) {
      if (ancestors[level] !== value) continue;
      if (this.replaced.includes(value)) throw new Refusal('the very object whose [cacheKey]() returned it');
      this.mark(CYCLE);
      return this.number(depth - level);
    }
    if (depth >= DEEPEST) throw new Excess(`nested more than ${DEEPEST} levels deep`);
    this.reserve(1);
    this.mutable = true;
    this.visited?.add(value);
    ancestors.push(value);
    const prototype = getPrototypeOf(value) as object | null;
    const done =
      prototype === Object.prototype
        ? this.quickRecord(value)
        : prototype === Array.prototype && this.quickArray(value as unknown[]);
    if (!done) this.anyObject(value, prototype);
    ancestors.pop();
  }

  /** Writes what `anyObject` would, for a plain object with nothing but enumerable names. */
  private quickRecord(record: object): boolean {
    if (getOwnPropertySymbols(record).length > 0) return false;
    const names = getOwnPropertyNames(record);
    let values: unknown[];
    try {
      values = valuesOf(record);
    } catch {
      return false;
    }
    if (values.length !== names.length) return false;
    if (this.ancestors.length === 1) {
      for (let index = 0; index < values.length; index++) {
        const value = values[index];
        if (typeof value === 'object' && isSignal(value)) return false;
      }
    }
    this.record(names, values);
    return true;
  }

  /** Writes what `anyObject` would, for a short, dense array with no other property. */
  private quickArray(array: unknown[]): boolean {
    const { length } = array;
    if (length > SHORT_ARRAY || !Array.isArray(array) || !isDense(array)) return false;
    if (Reflect.ownKeys(array).length !== length + 1) return false;
    this.mark(ARRAY);
    this.members('Array', array);
    return true;
  }

  private anyObject(value: object, prototype: object | null): void {
    this.plainData = false;
    const kind = kindFor(prototype);
    if (this.special(value, kind, prototype)) {
      this.visited?.delete(value);
      return;
    }
    const parts = partsOf(value, kind);
    const { state, members, keys } = parts;
    const bare = kind.classes.length === 0 && !kind.inherits;
    if (bare && kind.family === 'Array' && keys.length === 0 && members.length === state) {
      this.mark(ARRAY);
      return this.members('Array', members);
    }
    if (!bare || kind.builtin !== 'Object') {
      this.classMark(kind, prototype);
      this.heavy ||= state instanceof Uint8Array;
      if (state instanceof Uint8Array) this.bytes(state);
      else this.value(state);
      this.members(kind.family, members);
    }
    this.properties(value, kind, parts);
  }

  private classMark(kind: Kind, prototype: object | null): void {
    if (kind.inherits) {
      this.mark(HEIR);
      this.child('.__proto__', () => prototype);
    } else {
      if (kind.classes.length > 0) this.mark(this.naming.classOf(prototype as object, kind));
      this.mark(builtinMark(kind));
    }
  }

  private members(family: Kind['family'], members: readonly unknown[]): void {
    const { length } = members;
    this.reserve(length);
    this.number(length);
    let index = 0;
    try {
      while ((index = this.primitives(members, undefined, index)) < length) {
        this.value(members[index]);
        index++;
      }
    } catch (error) {
      throw Refusal.at(memberStep(family, members, index), error);
    }
  }

  private properties(holder: object, kind: Kind, { keys }: Parts): void {
    const names: string[] = [];
    const values: unknown[] = [];
    const unlisted: { key: string | symbol; mark: Mark; value: unknown }[] = [];
    for (const key of keys) {
      if (key === 'stack' && kind.family === 'Error') continue;
      try {
        const value: unknown = Reflect.get(holder, key);
        const enumerable = isEnumerable(holder, key);
        if (this.ancestors.length === 1 && isSignal(value)) this.signal(value);
        else if (typeof key === 'symbol')
          unlisted.push({ key, mark: new Mark(this.symbolMark(key).text, enumerable), value });
        else if (!enumerable) unlisted.push({ key, mark: new Mark('hidden', key), value });
        else values[names.push(key) - 1] = value;
      } catch (error) {
        throw Refusal.at(propertyStep(key), error);
      }
    }
    if (unlisted.length > 0) {
      this.mark(UNLISTED);
      this.number(unlisted.length);
      for (const { key, mark, value } of unlisted.sort((a, b) => (a.mark.text < b.mark.text ? -1 : 1))) {
        this.mark(mark);
        this.child(propertyStep(key), () => value);
      }
    }
    this.record(names, values);
  }

  private record(names: readonly string[], values: readonly unknown[]): void {
    const { order, mark } = shapeOf(names);
    this.mark(mark);
    let position = 0;
    try {
      while ((position = this.primitives(values, order, position)) < order.length) {
        this.value(values[order[position] as number]);
        position++;
      }
    } catch (error) {
      throw Refusal.at(propertyStep(names[order[position] as number] as string), error);
    }
  }

  private symbolMark(symbol: symbol): Mark {
    return sharedSymbolMark(symbol) ?? this.anchor(symbol, 'a symbol that Symbol.for() did not make');
  }

  private anchor(value: object | symbol, what: string): Mark {
    const mark = this.naming.opaque(value, what);
    (this.anchors ??= []).push(value);
    return mark;
  }

  private reserve(count: number): void {
    if (this.length + count > MOST_TOKENS) {
      throw new Excess(
        `past the limit of ${MOST_TOKENS} values, in which a shared object counts each time it appears`,
      );
    }
  }
}
