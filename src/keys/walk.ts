import { kindFor, opacityOf, type Kind } from '../../adapters/values/kinds.js';
import { DEEPEST, isEnumerable, isObject, partsOf, type Parts } from '../../adapters/values/parts.js';
import { memberStep, propertyStep, Refusal } from '../../adapters/values/refusal.js';
import { cacheKey } from './cache-key.js';
import { builtinTypeTag, sharedSymbolTypeTag, type Naming } from './naming.js';
import { mix, mixConstant, mixNumber, mixText } from './hash.js';
import { bareElements, listedValues } from './plain-data.js';
import { shapeOf } from './shapes.js';
import { isOrdinary, TypeTag, TokenWriter, type Plain } from './tokens.js';

const MOST_TOKENS = 10_000_000;

/** A walk met one of its limits. */
export class Excess extends Refusal {}

const tooDeep = (): Excess => new Excess(`nested more than ${DEEPEST} levels deep`);
const tooMany = (): Excess =>
  new Excess(`past the limit of ${MOST_TOKENS} values, in which a shared object counts each time it appears`);

const ARRAY = new TypeTag('array');
const CYCLE = new TypeTag('cycle');
const CUSTOM = new TypeTag('cacheKey');
const HEIR = new TypeTag('inherits');
const UNLISTED = new TypeTag('unlisted');

const { getOwnPropertyNames, getPrototypeOf } = Object;

// Node keeps the global behind a getter.
const Signal = AbortSignal;

export function isSignal(value: unknown): value is AbortSignal {
  return value instanceof Signal;
}

/** Flattens values into tokens. */
export class Walk extends TokenWriter {
  naming: Naming;
  /** What was counted by identity. */
  weakKeys: WeakKey[] | undefined;
  /** The signals that were left out. */
  signals: AbortSignal[] | undefined;
  /** Whether it read anything that can change. */
  mutable = false;
  /** Whether all that it read was primitives, plain objects and arrays. */
  plainData = true;
  /** Whether its tokens may hold enough to be worth freeing. */
  heavy = false;
  /** Collects the objects that it reads, if set. */
  visited: Set<object> | undefined;
  /** The objects that it is inside, outermost first, as far as `depth`. */
  private readonly ancestors: (object | undefined)[] = [undefined];
  private depth = 0;
  /** The ancestors that stand for what their `cacheKey` gave. */
  private readonly replaced: object[] = [];

  constructor(naming: Naming) {
    super();
    this.naming = naming;
  }

  value(value: unknown): void {
    if (isObject(value)) this.object(value);
    else if (typeof value === 'symbol') this.typeTag(this.symbolTypeTag(value));
    else this.primitive(value as Plain);
  }

  identity(value: object, what: string): void {
    this.typeTag(this.identityTag(value, what));
  }

  signal(signal: AbortSignal): void {
    (this.signals ??= []).push(signal);
  }

  isAborted(): boolean {
    return this.signals !== undefined && this.signals.some((signal) => signal.aborted);
  }

  /** Writes the objects that need more than their parts. Says whether it did. */
  private special(value: object, kind: Kind, prototype: object | null): boolean {
    const method: unknown = (value as { [cacheKey]?: unknown })[cacheKey];
    if (typeof method === 'function') {
      this.typeTag(CUSTOM);
      this.classTypeTag(kind, prototype);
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

  /**
   * Writes plain data as `anyObject` would, and hands it all else. Most of a hit is spent here, and
   * with its loop in a function of its own a hit takes a fifth longer.
   */
  private object(holder: object): void {
    const { ancestors, depth, tokens } = this;
    // Only a way back up is a cycle. Any other repeated reference is read again, like a copy.
    for (let level = 0; level < depth; level++)
      if (ancestors[level] === holder) return this.cycle(holder, level);
    if (depth >= DEEPEST || this.length >= MOST_TOKENS) throw depth >= DEEPEST ? tooDeep() : tooMany();
    this.mutable = true;
    this.visited?.add(holder);

    const prototype = getPrototypeOf(holder) as object | null;
    const names = prototype === Object.prototype ? getOwnPropertyNames(holder) : undefined;
    const values = names
      ? listedValues(holder, names)
      : prototype === Array.prototype
        ? bareElements(holder)
        : undefined;
    if (values === undefined) return this.anyObject(holder, prototype);

    let { length, hash } = this;
    const firstLength = length;
    const firstHash = hash;
    const weakKeyCount = this.weakKeys?.length ?? 0;
    const count = values.length;
    let order: readonly number[] | undefined;
    if (names) {
      const shape = shapeOf(names);
      order = shape.order;
      tokens[length++] = shape.typeTag;
      hash = mix(hash, shape.typeTag.hash);
    } else {
      tokens[length++] = ARRAY;
      tokens[length++] = count;
      hash = mix(mix(hash, ARRAY.hash), count);
    }
    for (let position = 0; position < count; position++) {
      const index = order === undefined ? position : (order[position] as number);
      const value = values[index];
      if (typeof value === 'string') hash = mixText(hash, value);
      else if (typeof value === 'number' && isOrdinary(value)) hash = mixNumber(hash, value);
      else if (value === true || value === false || value === null || value === undefined)
        hash = mixConstant(hash, value);
      else if (depth === 0 && names && isSignal(value)) {
        this.rewind(firstLength, firstHash, weakKeyCount);
        return this.anyObject(holder, prototype);
      } else {
        this.length = length;
        this.hash = hash;
        ancestors[this.depth++] = holder;
        try {
          this.value(value);
        } catch (error) {
          throw Refusal.at(
            names ? propertyStep(names[index] as string) : memberStep('Array', values, index),
            error,
          );
        }
        ancestors[--this.depth] = undefined;
        ({ length, hash } = this);
        continue;
      }
      tokens[length++] = value;
    }
    this.length = length;
    this.hash = hash;
  }

  private rewind(length: number, hash: number, weakKeyCount: number): void {
    this.length = length;
    this.hash = hash;
    this.weakKeys = weakKeyCount > 0 ? this.weakKeys?.slice(0, weakKeyCount) : undefined;
  }

  private cycle(value: object, level: number): void {
    if (this.replaced.includes(value)) throw new Refusal('the very object whose [cacheKey]() returned it');
    this.typeTag(CYCLE);
    this.primitive(this.depth - level);
  }

  private anyObject(value: object, prototype: object | null): void {
    this.plainData = false;
    const kind = kindFor(prototype);
    this.ancestors[this.depth++] = value;
    if (this.special(value, kind, prototype)) this.visited?.delete(value);
    else this.parts(value, kind, prototype);
    this.ancestors[--this.depth] = undefined;
  }

  private parts(value: object, kind: Kind, prototype: object | null): void {
    const parts = partsOf(value, kind);
    const { state, members, keys } = parts;
    const bare = kind.classes.length === 0 && !kind.inherits;
    if (bare && kind.family === 'Array' && keys.length === 0 && members.length === state) {
      this.typeTag(ARRAY);
      return this.members('Array', members);
    }
    if (!bare || kind.builtin !== 'Object') {
      this.classTypeTag(kind, prototype);
      this.heavy ||= state instanceof Uint8Array;
      if (state instanceof Uint8Array) this.bytes(state);
      else this.value(state);
      this.members(kind.family, members);
    }
    this.properties(value, kind, parts);
  }

  private classTypeTag(kind: Kind, prototype: object | null): void {
    if (kind.inherits) {
      this.typeTag(HEIR);
      this.child('.__proto__', () => prototype);
    } else {
      if (kind.classes.length > 0) this.typeTag(this.naming.classOf(prototype as object, kind));
      this.typeTag(builtinTypeTag(kind));
    }
  }

  private members(family: Kind['family'], members: readonly unknown[]): void {
    const { length } = members;
    this.reserve(length);
    this.primitive(length);
    let index = 0;
    try {
      for (; index < length; index++) this.value(members[index]);
    } catch (error) {
      throw Refusal.at(memberStep(family, members, index), error);
    }
  }

  private properties(holder: object, kind: Kind, { keys }: Parts): void {
    const names: string[] = [];
    const values: unknown[] = [];
    const unlisted: { key: string | symbol; typeTag: TypeTag; value: unknown }[] = [];
    for (const key of keys) {
      if (key === 'stack' && kind.family === 'Error') continue;
      try {
        const value: unknown = Reflect.get(holder, key);
        const enumerable = isEnumerable(holder, key);
        if (this.depth === 1 && isSignal(value)) this.signal(value);
        else if (typeof key === 'symbol')
          unlisted.push({ key, typeTag: new TypeTag(this.symbolTypeTag(key).text, enumerable), value });
        else if (!enumerable) unlisted.push({ key, typeTag: new TypeTag('hidden', key), value });
        else values[names.push(key) - 1] = value;
      } catch (error) {
        throw Refusal.at(propertyStep(key), error);
      }
    }
    if (unlisted.length > 0) {
      this.typeTag(UNLISTED);
      this.primitive(unlisted.length);
      for (const { key, typeTag, value } of unlisted.sort((a, b) =>
        a.typeTag.text < b.typeTag.text ? -1 : 1,
      )) {
        this.typeTag(typeTag);
        this.child(propertyStep(key), () => value);
      }
    }
    this.record(names, values);
  }

  private record(names: readonly string[], values: readonly unknown[]): void {
    const { order, typeTag } = shapeOf(names);
    this.typeTag(typeTag);
    let position = 0;
    try {
      for (; position < order.length; position++) this.value(values[order[position] as number]);
    } catch (error) {
      throw Refusal.at(propertyStep(names[order[position] as number] as string), error);
    }
  }

  private symbolTypeTag(symbol: symbol): TypeTag {
    return sharedSymbolTypeTag(symbol) ?? this.identityTag(symbol, 'a symbol that Symbol.for() did not make');
  }

  private identityTag(value: object | symbol, what: string): TypeTag {
    const typeTag = this.naming.opaque(value, what);
    (this.weakKeys ??= []).push(value);
    return typeTag;
  }

  private reserve(count: number): void {
    if (this.length + count > MOST_TOKENS) throw tooMany();
  }
}
