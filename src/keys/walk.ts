import { isStackOverflow } from '../../adapters/contract/errors.js';
import { kindFor, opacityOf, viewOf, type Kind } from '../../adapters/values/kinds.js';
import { DEEPEST, isEnumerable, isObject, partsOf, type Parts } from '../../adapters/values/parts.js';
import { localOpacityOf, readableOf } from '../../adapters/values/readable.js';
import { memberStep, propertyStep, Refusal } from '../../adapters/values/refusal.js';
import { cacheKey } from './cache-key.js';
import { builtinTypeTag, sharedSymbolTypeTag, type Naming } from './naming.js';
import { bareElements, listedValues } from './plain-data.js';
import { Graph, Repeats } from './repeats.js';
import { shapeOf } from './shapes.js';
import { ARRAY, isPlain, TypeTag, TokenWriter, type Plain } from './tokens.js';

const MOST_TOKENS = 10_000_000;
/** From this many tokens on, an object is sampled every so many, to see if the same ones keep coming. */
const FIRST_SAMPLE = 1024;
const SAMPLE_EVERY = 61;

/** A walk met one of its limits. */
export class Excess extends Refusal {}

/** It keeps meeting the same objects. */
class Tangle extends Excess {}

const tooDeep = (): Excess => new Excess(`nested more than ${DEEPEST} levels deep`);
const tooMany = (): Excess =>
  new Excess(`past the limit of ${MOST_TOKENS} values, in which a shared object counts each time it appears`);

const CYCLE = new TypeTag('cycle');
const CUSTOM = new TypeTag('cacheKey');
const GRAPH = new TypeTag('graph');
const NODE = new TypeTag('node');
const THROWS = new TypeTag('throws');
const HEIR = new TypeTag('inherits');
const UNLISTED = new TypeTag('unlisted');

const UNIQUE_SYMBOL = 'a symbol that Symbol.for() did not make';

const { getOwnPropertyNames, getPrototypeOf } = Object;

// Node keeps the global behind a getter, which first loads it.
let Signal: typeof AbortSignal | undefined;

export function isSignal(value: unknown): value is AbortSignal {
  return value instanceof (Signal ??= AbortSignal);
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
  /** Whether it may hold enough to be worth freeing. */
  heavy = false;
  /** Collects the objects that it reads, if set. */
  visited: Set<object> | undefined;
  /** The objects that it is inside, outermost first, as far as `depth`. */
  private readonly ancestors: (object | undefined)[] = [undefined];
  private depth = 0;
  /** The ancestors that stand for what their `cacheKey` gave. */
  private readonly replaced: object[] = [];
  /** Whether it is inside an object that counts by identity. */
  behind = false;
  /** The length from which each object goes to `atCheckpoint` first. */
  private checkpoint = FIRST_SAMPLE;
  private repeats: Repeats | undefined;
  private graph: Graph | undefined;

  constructor(naming: Naming) {
    super();
    this.naming = naming;
  }

  /** Writes a value as a tree, where a shared object equals a copy. In memory, a tangle is written as a graph. */
  root(value: unknown): void {
    const { length, weakKeys } = this;
    const weakKeyCount = weakKeys === undefined ? 0 : weakKeys.length;
    try {
      this.value(value);
    } catch (error) {
      if (!(error instanceof Excess) || !this.naming.local) throw error;
      if (!(error instanceof Tangle) && this.depth < DEEPEST) throw error;
      this.rewind(length, weakKeyCount);
      this.climbTo(0, 0);
      this.behind = false;
      const linked = this.asGraph(value as object);
      if (!linked && !(error instanceof Tangle) && !this.weakKeys?.[weakKeyCount]) throw error;
    }
  }

  private value(value: unknown): void {
    if (isObject(value)) this.object(value);
    else if (typeof value !== 'symbol') this.primitive(value as Plain);
    else if (sharedSymbolTypeTag(value)) this.typeTag(this.symbolTypeTag(value));
    else this.identity(value, UNIQUE_SYMBOL);
  }

  identity(value: object | symbol, what: string): void {
    this.typeTag(this.naming.opaque(value, what));
    (this.weakKeys ??= []).push(value);
  }

  signal(signal: AbortSignal): void {
    (this.signals ??= []).push(signal);
  }

  isAborted(): boolean {
    return this.signals !== undefined && this.signals.some((signal) => signal.aborted);
  }

  /** Writes each object once, breadth first, with numbers for the objects in it. Says whether any came twice. */
  private asGraph(root: object): boolean {
    const graph = (this.graph = new Graph(root));
    this.checkpoint = 0;
    this.heavy = true;
    this.typeTag(GRAPH);
    for (const [node, behind] of graph) {
      // All but the root are inside it.
      this.climbTo(node === root ? 0 : 1, 0);
      this.ancestors[0] = root;
      this.behind = behind;
      if (behind) this.leniently(node);
      else this.object(node);
    }
    this.climbTo(0, 0);
    this.behind = false;
    this.graph = this.repeats = undefined;
    this.checkpoint = this.length + FIRST_SAMPLE;
    return graph.linked;
  }

  /** Checks the limits. Says whether it has written the object, as a number in a graph. */
  private atCheckpoint(holder: object): boolean {
    const { graph, length } = this;
    if (this.depth >= DEEPEST) throw tooDeep();
    if (length >= MOST_TOKENS) throw tooMany();
    if (!graph) {
      this.checkpoint = this.naming.local ? length + SAMPLE_EVERY : MOST_TOKENS;
      if (this.watchRepeats()?.sample(holder)) throw new Tangle();
      return false;
    }
    if (holder === graph.current || this.replaced.length > 0) return false;
    this.typeTag(NODE);
    this.primitive(graph.numberOf(holder, this.behind));
    return true;
  }

  private watchRepeats(): Repeats | undefined {
    if (this.graph || !this.naming.local) return undefined;
    this.heavy = true;
    return (this.repeats ??= new Repeats());
  }

  private custom(value: object, method: () => unknown, kind: Kind, prototype: object | null): void {
    this.typeTag(CUSTOM);
    this.classTypeTag(kind, prototype);
    this.replaced.push(value);
    this.child('[cacheKey]()', () => method.call(value));
    this.replaced.pop();
  }

  /** An object that cannot be read whole is the same while it is the same object, and shows the same. */
  private opaque(value: object, kind: Kind, what: string): void {
    this.identity(value, what);
    const readable = readableOf(value, kind);
    const { behind } = this;
    this.behind = true;
    // It counts as two levels, as it takes the stack of two.
    this.ancestors[this.depth++] = undefined;
    this.primitive(readable.length);
    for (const [name, part] of readable) {
      try {
        this.value(name);
        this.leniently(part);
      } catch (error) {
        throw Refusal.at(propertyStep(name), error);
      }
    }
    this.depth--;
    this.behind = behind;
  }

  /** Identity has told the holder from all others, so a getter that throws in here need not fail the call. */
  private leniently(value: unknown): void {
    const { depth, behind } = this;
    const replaced = this.replaced.length;
    try {
      this.value(value);
    } catch (error) {
      if (error instanceof Refusal && !('cause' in error)) throw error;
      if (isStackOverflow(error)) throw error;
      this.climbTo(depth, replaced);
      this.behind = behind;
      this.typeTag(THROWS);
    }
  }

  private climbTo(depth: number, replaced: number): void {
    this.ancestors.fill(undefined, depth, this.depth + 1);
    this.depth = depth;
    this.replaced.length = replaced;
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
    if ((depth >= DEEPEST || this.length >= this.checkpoint) && this.atCheckpoint(holder)) return;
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

    let { length } = this;
    const firstLength = length;
    const weakKeyCount = this.weakKeys?.length ?? 0;
    const count = values.length;
    let order: readonly number[] | undefined;
    if (names) {
      const shape = shapeOf(names);
      order = shape.order;
      tokens[length++] = shape.typeTag;
    } else {
      tokens[length++] = ARRAY;
      tokens[length++] = count;
    }
    for (let position = 0; position < count; position++) {
      const index = order === undefined ? position : (order[position] as number);
      const value = values[index];
      if (isPlain(value)) {
        tokens[length++] = value;
      } else if (depth === 0 && names && isSignal(value)) {
        this.rewind(firstLength, weakKeyCount);
        return this.anyObject(holder, prototype);
      } else {
        this.length = length;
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
        ({ length } = this);
      }
    }
    this.length = length;
  }

  private rewind(length: number, weakKeyCount: number): void {
    this.length = length;
    this.weakKeys = weakKeyCount > 0 ? this.weakKeys?.slice(0, weakKeyCount) : undefined;
  }

  private cycle(value: object, level: number): void {
    if (this.replaced.includes(value)) throw new Refusal('the very object whose [cacheKey]() returned it');
    if (this.graph) this.graph.linked = true;
    else if (this.watchRepeats()?.cycle()) throw new Tangle();
    this.typeTag(CYCLE);
    this.primitive(this.depth - level);
  }

  private anyObject(value: object, prototype: object | null): void {
    const kind = kindFor(prototype);
    this.ancestors[this.depth++] = value;
    const method = (value as { [cacheKey]?: unknown })[cacheKey];
    const custom = typeof method === 'function';
    const opacity =
      !custom && (this.naming.local ? localOpacityOf(value, kind, this.behind) : opacityOf(value, kind));
    if (custom || opacity) this.visited?.delete(value);
    if (custom) this.custom(value, method as () => unknown, kind, prototype);
    else if (opacity) this.opaque(value, kind, opacity);
    else this.parts(viewOf(value, kind), kind, prototype);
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
    if (kind.ownRule?.name) this.typeTag(this.naming.classOf(prototype as object, kind));
    else if (kind.inherits) {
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
        // In the order of the tokens, so that equal calls list the same.
        if (typeof key === 'symbol' && !sharedSymbolTypeTag(key)) (this.weakKeys ??= []).push(key);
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
    return sharedSymbolTypeTag(symbol) ?? this.naming.opaque(symbol, UNIQUE_SYMBOL);
  }

  private reserve(count: number): void {
    if (this.length + count > MOST_TOKENS) throw tooMany();
  }
}
