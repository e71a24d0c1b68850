import { types } from 'node:util';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { linkingCodec } from '../../../adapters/values/codec.js';
import { isObject } from '../../../adapters/values/parts.js';
import { Refusal } from '../../../adapters/values/refusal.js';
import { Reading } from '../../dependencies/values/reading.js';
import { DEFAULT_RULES } from '../../dependencies/values/rules.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Cell } from '../archive/metadata.js';
import type { Objects } from '../archive/objects.js';
import { summaryOf } from './summary.js';

type Values = readonly unknown[];

interface Survey {
  readonly digest: string;
  /** The cell's own objects, in an order that is the same for a decoded copy. */
  readonly objects: readonly object[];
}

interface Loaded extends Survey {
  readonly values: Values;
}

/**
 * The stored values of a run. Each object belongs to the cell that first held it, and later cells refer
 * to it there, so `const first = rows[0]` is the same object after loading as it was before.
 */
export class Heap {
  private readonly objects: Objects;
  private readonly cells = new Map<string, Cell>();
  private readonly loaded = new Map<string, Loaded>();
  private readonly owners = new Map<object, readonly [handle: string, index: number]>();
  /** The parts of each buffer that some value has a view of. */
  private readonly viewed = new WeakMap<object, { view: object; start: number; end: number }[]>();
  private readonly handles = new Set<string>();

  constructor(objects: Objects) {
    this.objects = objects;
  }

  has(handle: string): boolean {
    return this.cells.has(handle);
  }

  owns(object: object): boolean {
    return this.owners.has(object);
  }

  /** Takes in a stored cell, without reading it. */
  adopt(cell: Cell): void {
    this.cells.set(cell.handle, cell);
    this.handles.add(cell.handle);
  }

  /** The cells, and all that they refer to. */
  reach(handles: Iterable<string>): Cell[] {
    const reached = new Set(handles);
    for (const handle of reached) for (const used of this.cellOf(handle).uses) reached.add(used);
    return [...reached].map((handle) => this.cellOf(handle));
  }

  valueOf(handle: string, name: string): unknown {
    return this.load(handle).values[
      this.cellOf(handle).variables.findIndex((variable) => variable.name === name)
    ];
  }

  /** Whether any of a loaded cell's own objects has changed. */
  isChanged(handle: string): boolean {
    const known = this.loaded.get(handle);
    if (!known || known.objects.length === 0) return false;
    try {
      const { digest, objects } = this.survey(known.values, handle);
      return digest !== known.digest || !isSameList(objects, known.objects);
    } catch {
      return true;
    }
  }

  /** The cells' objects belong to nobody from now on. */
  retire(handles: readonly string[]): void {
    for (const handle of handles) {
      for (const object of this.loaded.get(handle)?.objects ?? []) this.owners.delete(object);
      this.loaded.delete(handle);
      this.cells.delete(handle);
    }
  }

  /** The cells that refer to these, directly or not, and these. */
  dependants(handles: readonly string[]): string[] {
    const found = new Set(handles);
    // A cell refers only to earlier ones.
    for (const { handle, uses } of this.cells.values())
      if (uses.some((used) => found.has(used))) found.add(handle);
    return [...found];
  }

  /** These cells, and all that a chain of references in either direction joins to them. */
  joinedTo(handles: readonly string[]): string[] {
    const joined = this.reach(this.dependants(handles)).map(({ handle }) => handle);
    return joined.length === new Set(handles).size ? joined : this.joinedTo(joined);
  }

  /**
   * Stores variables as a new cell. Throws a `Refusal` if loading them would not give the same: if
   * they cannot be encoded, or hold an object that is `outside` the heap. `vet` sees the text first.
   */
  store(
    variables: ReadonlyMap<string, unknown>,
    outside: (object: object) => boolean,
    vet: (text: string) => void,
  ): Cell {
    const values = [...variables.values()];
    const uses: string[] = [];
    const text = linkingCodec({
      referTo: (object) => {
        const [handle, index] = this.owners.get(object) ?? [];
        if (handle === undefined) return this.checkOwn(object, outside);
        return [uses.includes(handle) ? uses.indexOf(handle) : uses.push(handle) - 1, index];
      },
    }).encode(values);
    vet(text);
    const survey = this.survey(values, undefined);
    this.noteViews(survey.objects, true);
    const blob = this.objects.write(text);
    const described = [...variables].map(([name, value]) => {
      const digest =
        values.length === 1 && uses.length === 0
          ? survey.digest
          : this.survey([value], undefined, true).digest;
      return { name, digest, summary: summaryOf(value) };
    });
    let handle = sha256(JSON.stringify([blob.object, uses, [...variables.keys()]])).slice(0, 32);
    while (this.handles.has(handle)) handle = sha256(handle).slice(0, 32);
    const cell = { handle, ...blob, uses, variables: described };
    this.adopt(cell);
    this.enter(handle, values, survey);
    return cell;
  }

  /** Whether a cell with this handle has been in this run, even if it is gone. */
  hasHad(handle: string): boolean {
    return this.handles.has(handle);
  }

  private checkOwn(object: object, outside: (object: object) => boolean): undefined {
    if (types.isProxy(object)) throw new Refusal('a proxy');
    if (outside(object))
      throw new Refusal(
        typeof object === 'function' ? 'a function' : 'shared with something that is not stored',
      );
    if (isLocked(object)) throw new Refusal('frozen, sealed or read-only');
    if (object instanceof URLSearchParams) throw new Refusal('a URLSearchParams, which may be part of a URL');
    return undefined;
  }

  /** A stored view gets a buffer of its own, so no other value may see the same bytes. */
  private noteViews(objects: readonly object[], strict: boolean): void {
    for (const view of objects) {
      if (!ArrayBuffer.isView(view) && !types.isAnyArrayBuffer(view)) continue;
      const [buffer, start] = ArrayBuffer.isView(view) ? [view.buffer, view.byteOffset] : [view, 0];
      const end = start + view.byteLength;
      const others = this.viewed.get(buffer) ?? [];
      const pooled = Buffer.isBuffer(view) && buffer.byteLength === Buffer.poolSize;
      const shares = others.some((other) => other.view !== view && other.start < end && start < other.end);
      if (strict && (shares || (!pooled && view.byteLength !== buffer.byteLength)))
        throw new Refusal('a view of a buffer that other values may share');
      this.viewed.set(buffer, others);
      others.push({ view, start, end });
    }
  }

  private cellOf(handle: string): Cell {
    const cell = this.cells.get(handle);
    if (!cell)
      throw new MemoiseError(
        'DAMAGED_ENTRY',
        'The analysis refers to an object that it does not have. Run the script, or clone it, again.',
      );
    return cell;
  }

  private load(handle: string): Loaded {
    const known = this.loaded.get(handle);
    if (known) return known;
    const cell = this.cellOf(handle);
    const resolve = ([use, index]: number[]): unknown =>
      this.load(cell.uses[use as number] as string).objects[index as number];
    const values = linkingCodec({ resolve }).decode(this.objects.read(cell)) as Values;
    const survey = this.survey(values, undefined);
    this.noteViews(survey.objects, false);
    return this.enter(handle, values, survey);
  }

  private enter(handle: string, values: Values, survey: Survey): Loaded {
    const loaded = { ...survey, values };
    survey.objects.forEach((object, index) => this.owners.set(object, [handle, index]));
    this.loaded.set(handle, loaded);
    return loaded;
  }

  /** Unless `throughout`, another cell's object counts by where it is, and is not entered. */
  private survey(values: Values, own: string | undefined, throughout = false): Survey {
    const isForeign = (object: object): boolean =>
      !throughout && (this.owners.get(object)?.[0] ?? own) !== own;
    const reading = new Reading({
      claims: () => false,
      knows(object, hasher): boolean {
        if (isLocked(object)) hasher.word('frozen');
        if (isForeign(object)) hasher.word(String(ownerOf(object)));
        return isForeign(object);
      },
    });
    const ownerOf = (object: object): unknown => this.owners.get(object);
    reading.add({
      name: '',
      variable: '',
      kind: 'variable',
      value: values,
      rules: DEFAULT_RULES,
      reach: 'user',
    });
    const digest = sha256(
      reading
        .finish()
        .map((found) => found.digest)
        .join(),
    );
    return {
      digest,
      objects: values.some(isObject)
        ? [...reading.places.keys()].filter((object) => object !== values && !isForeign(object))
        : [],
    };
  }
}

/** Whether it refuses changes that a stored copy would take. */
export function isLocked(object: object): boolean {
  if (types.isProxy(object)) return false;
  if (!Object.isExtensible(object)) return true;
  return (
    Object.getPrototypeOf(object) === Object.prototype &&
    Reflect.ownKeys(object).some((key) => Object.getOwnPropertyDescriptor(object, key)?.writable === false)
  );
}

export function isSameList(left: readonly unknown[], right: readonly unknown[]): boolean {
  return left.length === right.length && left.every((member, index) => member === right[index]);
}
