import { types } from 'node:util';
import { isBuiltin, kindFor, kindOf, nameOf, type Kind } from '../../../adapters/values/kinds.js';
import { DEEPEST } from '../../../adapters/values/parts.js';
import { memberStep, propertyStep, Refusal } from '../../../adapters/values/refusal.js';
import { flagsOf, keysOf, lockOf, propertyOf, takeApart, textOf } from './anatomy.js';
import { Growing } from './growing.js';
import { checkBytes, checkRoom, TooLarge } from './limits.js';
import { HEAD_WORDS, isInteger, Tag, type Image, type Key, type Lock, type Shape } from './snapshot.js';

/** What a capture must ask about the objects that it meets. Each method may throw a `Refusal`. */
export interface Surroundings {
  /** A number for each object that is stored. The capture adds its own, from `firstId` up. */
  readonly ids: Map<object, number>;
  readonly firstId: number;
  /** The objects of the earlier cell that has this id, and the id of the first. */
  cellWith(id: number): { readonly objects: readonly object[]; readonly firstId: number };
  /** Whether it is to be linked to, and not copied. */
  isLinked(object: object): boolean;
  /** Hears of the prototype of instances, before any is copied. */
  admit(prototype: object): void;
  /** Hears of each instance that is copied. */
  vet(instance: object, keys: readonly Key[]): void;
}

/** Equal strings are written once. Past this many different ones, looking for them costs more than it saves. */
const MOST_SHARED_STRINGS = 2 ** 16;
const CREDENTIAL = /(?:api_?-?key|token|secret(?:_?(?:access_?)?key)?|passw(?:or)?d|authori[sz]ation)$/i;

interface Known extends Shape {
  readonly index: number;
  /** Those of its keys that are named like a credential. */
  readonly credentials: readonly Key[];
}

/** Thrown when a capture has met more values than it was allowed. */
export class OverBudget extends Error {}

/** One walk over some values, which writes their snapshot. */
export class Capture {
  readonly objects: object[] = [];
  private readonly around: Surroundings;
  private readonly values: readonly unknown[];
  private readonly budget: number;
  private readonly heads = new Growing(Int32Array);
  private readonly tags = new Growing(Uint8Array);
  private readonly words = new Growing(Int32Array);
  private readonly numbers = new Growing(Float64Array);
  /** For each object, the one in which it was first met. */
  private readonly parents = new Growing(Int32Array);
  private readonly strings: string[] = [];
  private readonly stringPlaces = new Map<string, number>();
  private readonly shapes = new Map<string, Known>();
  /** The last shape with each first key, which is nearly always the next one too. */
  private readonly recent = new Map<unknown, Known>();
  private readonly kinds = new Map<object | null, Kind>();
  private readonly foreign: (readonly object[])[] = [];
  private readonly linked = new Map<object, number>();
  private readonly views: object[] = [];
  private readonly chunks: Uint8Array[] = [];
  private readonly flags: number[] = [];
  private lastCell = { firstId: 0, end: 0, use: 0 };
  private looseBytes = 0;
  private current = -1;
  private hasInstances = false;

  constructor(values: readonly unknown[], around: Surroundings, budget = Infinity) {
    this.values = values;
    this.around = around;
    this.budget = budget;
  }

  /** Throws a `Refusal`, with its path, if loading the snapshot would not give the same values. */
  run(): Image {
    const { objects, values } = this;
    try {
      this.members(values, 'Array');
      for (let depth = 0, levelEnd = objects.length; ++this.current < objects.length;) {
        if (this.current === levelEnd) [depth, levelEnd] = [depth + 1, objects.length];
        if (depth >= DEEPEST) throw new Refusal(`nested more than ${DEEPEST} levels deep`);
        this.object(objects[this.current] as object);
      }
    } catch (error) {
      throw this.located(error);
    }
    const [heads, tags, words, numbers] = [
      this.heads.whole(),
      this.tags.whole(),
      this.words.whole(),
      this.numbers.whole(),
    ];
    checkBytes([heads, tags, words, numbers].reduce((sum, list) => sum + list.byteLength, this.looseBytes));
    return {
      count: values.length,
      shapes: [...this.shapes.values()],
      heads,
      tags,
      words,
      numbers,
      strings: this.strings,
      bytes: Buffer.concat(this.chunks),
      values,
      objects,
      foreign: this.foreign,
      linked: [...this.linked.keys()],
      views: this.views,
    };
  }

  private object(object: object): void {
    const prototype = Object.getPrototypeOf(object) as object | null;
    const kind = this.kinds.get(prototype) ?? this.admit(prototype);
    const { family } = kind;
    if (Array.isArray(object) !== (family === 'Array'))
      throw new Refusal('an object that has the prototype of another kind');
    const parts = family === 'Object' ? undefined : takeApart(object, family);
    const keys = parts?.keys ?? keysOf(object);
    if (keys.length === 0 && !parts && types.isExternal(object)) throw new Refusal('a native handle');
    if (parts) this.members(parts.members, family);
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index] as Key;
      try {
        const property = propertyOf(object, key, family);
        if (!property) throw new Refusal('a getter');
        if (typeof key === 'symbol') nameOfSymbol(key);
        this.flags[index] = flagsOf(property);
        this.value(property.value);
      } catch (error) {
        throw at(propertyStep(key), error);
      }
    }
    const shape = this.shapeFor(prototype, kind, keys, lockOf(object));
    if (shape.link !== undefined) this.around.vet(object, keys);
    if (shape.credentials.length > 0 && this.hasInstances) this.refuseCredentials(object, shape);
    this.heads.push(shape.index);
    if (parts && HEAD_WORDS[family] > 0) this.head(object, kind, parts.state, parts.members.length);
    if (this.tags.length > this.budget) throw new OverBudget();
  }

  private head(object: object, { family }: Kind, state: unknown, members: number): void {
    if (family === 'Array' || family === 'Map' || family === 'Set') {
      this.heads.push(members);
      if (family === 'Array') this.heads.push(state as number);
    } else if (state instanceof Uint8Array) {
      if (family === 'ArrayBuffer' && (object as ArrayBuffer).resizable)
        throw new Refusal('a resizable ArrayBuffer');
      this.count(state.length);
      this.heads.push(state.length);
      this.chunks.push(state);
      this.views.push(object);
    } else {
      // Each has a string of its own, as a reader makes a copy for each, and must know how much that can come to.
      const text = textOf(state);
      this.count(text.length);
      this.heads.push(this.strings.push(text) - 1);
    }
  }

  private members(members: readonly unknown[], family: Kind['family']): void {
    if (members.length > this.budget) throw new OverBudget();
    let index = 0;
    try {
      for (; index < members.length; index++) this.value(members[index]);
    } catch (error) {
      throw at(memberStep(family, members, index), error);
    }
  }

  private value(value: unknown): void {
    if (typeof value === 'number') {
      if (isInteger(value)) return this.word(Tag.integer, value);
      this.tags.push(Tag.number);
      return this.numbers.push(value);
    }
    if (typeof value === 'string') return this.word(Tag.string, this.placeOf(value));
    if (value === null) return this.tags.push(Tag.null);
    if (typeof value === 'object' || typeof value === 'function') return this.reference(value);
    if (typeof value === 'bigint') return this.word(Tag.bigint, this.placeOf(value.toString(16)));
    if (typeof value === 'symbol') return this.word(Tag.symbol, this.placeOf(nameOfSymbol(value)));
    this.tags.push(value === undefined ? Tag.undefined : value ? Tag.true : Tag.false);
  }

  private reference(object: object): void {
    const { ids, firstId } = this.around;
    const id = ids.get(object);
    if (id !== undefined) return id < firstId ? this.referToCell(id) : this.word(Tag.own, id - firstId);
    if (types.isProxy(object)) throw new Refusal('a proxy');
    if (this.around.isLinked(object)) return this.word(Tag.linked, this.linkTo(object));
    const index = this.objects.push(object) - 1;
    if ((index & 0xffff) === 0xffff) checkRoom(ids.size + 0x10000);
    ids.set(object, firstId + index);
    this.parents.push(this.current);
    this.word(Tag.own, index);
  }

  private referToCell(id: number): void {
    if (id < this.lastCell.firstId || id >= this.lastCell.end) {
      const { objects, firstId } = this.around.cellWith(id);
      if (!this.foreign.includes(objects)) this.foreign.push(objects);
      this.lastCell = { firstId, end: firstId + objects.length, use: this.foreign.indexOf(objects) };
    }
    this.word(Tag.foreign, this.lastCell.use);
    this.words.push(id - this.lastCell.firstId);
  }

  private word(tag: number, word: number): void {
    this.tags.push(tag);
    this.words.push(word);
  }

  private placeOf(text: string): number {
    const known = this.stringPlaces.get(text);
    if (known !== undefined) return known;
    this.count(text.length + 4);
    if (this.strings.length < MOST_SHARED_STRINGS) this.stringPlaces.set(text, this.strings.length);
    return this.strings.push(text) - 1;
  }

  private count(bytes: number): void {
    if ((this.looseBytes += bytes) > 64 * this.budget) throw new OverBudget();
    checkBytes(this.looseBytes);
  }

  private linkTo(object: object): number {
    if (!this.linked.has(object)) this.linked.set(object, this.linked.size);
    return this.linked.get(object) as number;
  }

  private admit(prototype: object | null): Kind {
    for (let parent = prototype; parent; parent = Object.getPrototypeOf(parent) as object | null)
      if (types.isProxy(parent)) throw new Refusal('an object that inherits from a proxy');
    const kind = kindFor(prototype);
    if (kind.family === 'URLSearchParams') throw new Refusal('a URLSearchParams, which may be part of a URL');
    if (prototype && !isBuiltin(kind)) {
      this.around.admit(prototype);
      this.hasInstances = true;
    }
    this.kinds.set(prototype, kind);
    return kind;
  }

  private shapeFor(prototype: object | null, kind: Kind, keys: readonly Key[], lock: Lock): Known {
    const first = keys.length === 0 ? prototype : keys[0];
    const recent = this.recent.get(first);
    if (recent?.prototype === prototype && recent.lock === lock && recent.keys.length === keys.length) {
      let same = 0;
      while (
        same < keys.length &&
        recent.keys[same] === keys[same] &&
        recent.flags[same] === this.flags[same]
      )
        same++;
      if (same === keys.length) return recent;
    }
    const { family, builtin } = kind;
    const link = isBuiltin(kind) ? undefined : this.linkTo(prototype as object);
    const flags = this.flags.slice(0, keys.length);
    const signature = JSON.stringify([builtin, link, lock, flags, keys.map(writtenKey)]);
    let shape = this.shapes.get(signature);
    if (!shape) {
      this.count(signature.length);
      const credentials = keys.filter((key) => typeof key === 'string' && CREDENTIAL.test(key));
      shape = { family, builtin, prototype, link, keys, flags, lock, index: this.shapes.size, credentials };
      this.shapes.set(signature, shape);
    }
    this.recent.set(first, shape);
    return shape;
  }

  /** A client has its key in a field, or in its options. Records in a list are data, whoever holds the list. */
  private refuseCredentials(object: object, { credentials }: Known): void {
    const key = credentials.find((name) => typeof Reflect.get(object, name) === 'string');
    const parents = this.parents.whole();
    for (let index = key ? this.current : -1; index >= 0; index = parents[index] as number) {
      const kind = kindOf(this.objects[index] as object);
      if (!isBuiltin(kind))
        throw at(propertyStep(key as Key), new Refusal(`a credential, in an instance of ${nameOf(kind)}`));
      if (kind.family !== 'Object') return;
    }
  }

  /** The walk keeps no paths, so the one that a refusal needs is found afterwards. */
  private located(error: unknown): unknown {
    if (error instanceof TooLarge || error instanceof OverBudget) return error;
    const parents = this.parents.whole();
    let refusal = error;
    for (let index = this.current; index >= 0; index = parents[index] as number)
      refusal = at(
        stepTo(this.objects[index], this.objects[parents[index] as number] ?? this.values),
        refusal,
      );
    return refusal;
  }
}

function at(step: string, error: unknown): unknown {
  return error instanceof TooLarge || error instanceof OverBudget ? error : Refusal.at(step, error);
}

function stepTo(child: unknown, parent: object): string {
  const { family } = kindOf(parent);
  const { members, keys } = takeApart(parent, family);
  if (members.includes(child)) return memberStep(family, members, members.indexOf(child));
  return propertyStep(keys.find((key) => propertyOf(parent, key, family)?.value === child) ?? '');
}

function nameOfSymbol(symbol: symbol): string {
  const name = Symbol.keyFor(symbol);
  if (name === undefined) throw new Refusal('a symbol that Symbol.for() did not make');
  return name;
}

export const writtenKey = (key: Key): string | [string] =>
  typeof key === 'string' ? key : [nameOfSymbol(key)];
