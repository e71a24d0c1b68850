import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import { isObject } from '../../../adapters/values/parts.js';
import { Refusal } from '../../../adapters/values/refusal.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Cell, Link } from '../archive/metadata.js';
import { digestOf, type Objects } from '../archive/objects.js';
import { Linker, type Root } from '../links/linker.js';
import { markOf } from '../links/mark.js';
import { standIn, type Resolver } from '../links/resolve.js';
import { Capture, OverBudget, type Surroundings } from '../snapshot/capture.js';
import { bytesOf, isSnapshot, snapshotIn } from '../snapshot/file.js';
import { readFirstFormat } from '../snapshot/first-format.js';
import { matches } from '../snapshot/matches.js';
import { restore } from '../snapshot/restore.js';
import type { Image } from '../snapshot/snapshot.js';
import { Owners } from './owners.js';
import { summaryOf } from './summary.js';
import { Views } from './views.js';

/** A variable with up to this many values has a digest of its own contents, whatever it is stored with. */
const MOST_DIGESTED_ALONE = 50_000;

/** A whole `Image`, unless the cell is in format 1, which is read but never compared. */
type Loaded = Pick<Image, 'values' | 'objects'>;

/** What lies around the values that are to be stored. */
export interface Context {
  readonly roots: readonly Root[];
  /** Whether something that is not stored has this object. */
  readonly outside: (object: object) => boolean;
  /** Sees all the text, before it is written. */
  readonly vet: (text: string) => void;
}

/**
 * The stored values of a run. Each object belongs to the cell that first held it, and later cells refer
 * to it there, so `const first = rows[0]` is the same object after loading as it was before.
 */
export class Heap {
  readonly resolve: Resolver;
  private readonly objects: Objects;
  private readonly cells = new Map<string, Cell>();
  private readonly loaded = new Map<string, Loaded>();
  /** What the links of each cell stand for. */
  private readonly linked = new Map<string, readonly object[]>();
  private readonly owners = new Owners();
  private readonly views = new Views();
  private readonly handles = new Set<string>();

  constructor(objects: Objects, resolve = standIn) {
    this.objects = objects;
    this.resolve = resolve;
  }

  has(handle: string): boolean {
    return this.cells.has(handle);
  }

  owns(object: object): boolean {
    this.owners.catchUp();
    return this.owners.ids.has(object);
  }

  /** Takes in a stored cell, without reading it. */
  adopt(cell: Cell): void {
    this.cells.set(cell.handle, cell);
    this.handles.add(cell.handle);
  }

  /** Follows a cell's links now, as its roots may change. Gives one that does not lead to what it did. */
  brokenLinkOf({ handle, links = [] }: Cell): Link | undefined {
    const targets = links.map(this.resolve);
    const broken = links.find(
      ({ kind, mark }, index) => !targets[index] || markOf(targets[index], kind) !== mark,
    );
    if (!broken) this.linked.set(handle, targets as object[]);
    return broken;
  }

  /** The prototypes of the instances that a cell can reach, with their links. */
  prototypesIn(handle: string): (readonly [Link, object])[] {
    return this.reach([handle]).flatMap((cell) =>
      (cell.links ?? []).flatMap((link, index) => {
        const target =
          link.kind === 'prototype' && (this.linked.get(cell.handle)?.[index] ?? this.resolve(link));
        return target ? [[link, target] as const] : [];
      }),
    );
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

  /** Whether any of a loaded cell's own objects has changed, or an object of a package's that it holds. */
  isChanged(handle: string): boolean {
    const image = this.loaded.get(handle);
    if (!image) return false;
    if (!isImage(image)) return true;
    const { links = [] } = this.cellOf(handle);
    try {
      return (
        !matches(image) ||
        links.some(
          ({ kind, mark }, index) =>
            kind === 'object' && markOf(image.linked[index] as object, kind) !== mark,
        )
      );
    } catch {
      return true;
    }
  }

  /** The cells' objects belong to nobody from now on. */
  retire(handles: readonly string[]): void {
    for (const handle of handles) {
      this.owners.remove(handle);
      for (const table of [this.loaded, this.linked, this.cells]) table.delete(handle);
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

  /** Stores variables as a new cell. Throws a `Refusal` if loading them would not give the same. */
  store(variables: ReadonlyMap<string, unknown>, { roots, outside, vet }: Context): Cell {
    const { owners } = this;
    const values = [...variables.values()];
    if (values.some(isObject)) owners.catchUp();
    const linker = new Linker(
      roots,
      outside,
      (object) => (owners.ids.get(object) ?? Infinity) < owners.nextId,
    );
    let image: Image | undefined;
    try {
      image = this.capture(values, linker);
      const cell = this.write([...variables.keys()], image, linker, vet);
      this.adopt(cell);
      this.loaded.set(cell.handle, image);
      this.linked.set(cell.handle, image.linked);
      owners.addNumbered(cell.handle, image.objects);
      return cell;
    } catch (error) {
      owners.forget(image?.objects ?? []);
      throw error;
    } finally {
      linker.close();
    }
  }

  /** Whether a cell with this handle has been in this run, even if it is gone. */
  hasHad(handle: string): boolean {
    return this.handles.has(handle);
  }

  private capture(values: readonly unknown[], linker: Linker): Image {
    const { owners } = this;
    const around = surroundings(linker, owners.ids, owners.nextId, owners);
    for (;;) {
      const capture = new Capture(values, around);
      // A class can show that its package holds an object which has been copied already.
      const copiedHeld = (): boolean =>
        linker.held().some((object) => (owners.ids.get(object) ?? -1) >= owners.nextId);
      try {
        const image = capture.run();
        if (!copiedHeld()) return image;
      } catch (error) {
        owners.forget(capture.objects);
        throw error;
      }
      owners.forget(capture.objects);
    }
  }

  private write(names: readonly string[], image: Image, linker: Linker, vet: Context['vet']): Cell {
    const { values } = image;
    const held = values.findIndex((value) => image.linked.includes(value as object));
    if (held !== -1)
      throw Refusal.at(
        `[${held}]`,
        new Refusal(typeof values[held] === 'function' ? 'a function' : 'held by a package'),
      );
    const links = image.linked.map((object) => linker.linkFor(object) as Link);
    const uses = image.foreign.map((objects) => this.owners.withObjects(objects).handle);
    vet(JSON.stringify(links));
    const parts = bytesOf(image, vet);
    this.views.note(image.views, true);
    const blob = this.objects.write(parts);
    let handle = sha256(JSON.stringify([blob.object, uses, links, names])).slice(0, 32);
    const contents = handle;
    while (this.handles.has(handle)) handle = sha256(handle).slice(0, 32);

    const allLinks = [...links, ...this.reach(uses).flatMap((cell) => cell.links ?? [])];
    const variables = names.map((name, index) => {
      const value = values[index];
      const alone =
        values.length === 1 && uses.length === 0
          ? { object: blob.object, links }
          : this.alone(value, linker, uses);
      const leadsTo = [...new Set((alone?.links ?? allLinks).map(({ root }) => root))];
      const digest = sha256(JSON.stringify(alone ?? [contents, name]));
      return { name, digest, summary: summaryOf(value), ...(leadsTo.length > 0 && { leadsTo }) };
    });
    return { handle, ...blob, uses, ...(links.length > 0 && { links }), variables };
  }

  /** What storing a value by itself would give, unless it is large. An equal value then keeps its dependants cached. */
  private alone(
    value: unknown,
    linker: Linker,
    uses: readonly string[],
  ): { object: string; links: Link[] } | undefined {
    const earlier = new Map(
      this.reach(uses).flatMap(({ handle, links = [] }) =>
        links.map((link, index) => [this.linked.get(handle)?.[index] as object, link] as const),
      ),
    );
    const linkFor = (object: object): Link | undefined => linker.linkFor(object) ?? earlier.get(object);
    // All that it reaches has been let in already.
    const lenient = { isLinked: (object: object) => linkFor(object) !== undefined, admit() {}, vet() {} };
    try {
      const around = surroundings(lenient, new Map(), 0, this.owners);
      const image = new Capture([value], around, isObject(value) ? MOST_DIGESTED_ALONE : Infinity).run();
      return {
        object: digestOf(bytesOf(image, () => undefined)),
        links: image.linked.map(linkFor) as Link[],
      };
    } catch (error) {
      if (error instanceof OverBudget || error instanceof Refusal) return undefined;
      throw error;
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

  private load(handle: string, within: readonly string[] = []): Loaded {
    const known = this.loaded.get(handle);
    if (known) return known;
    const cell = this.cellOf(handle);
    if (within.includes(handle)) throw unreadable(cell, 'it refers to itself');
    const foreign = cell.uses.map((used) => this.load(used, [...within, handle]).objects);
    const linked = this.linked.get(handle) ?? (cell.links ?? []).map((link) => this.follow(link));
    const contents = this.objects.read(cell);
    let image: Loaded;
    try {
      image = isSnapshot(contents)
        ? restore(snapshotIn(contents, linked), foreign, linked)
        : readFirstFormat(contents, foreign);
    } catch (error) {
      throw unreadable(cell, messageOf(error));
    }
    if (isImage(image)) this.views.note(image.views, false);
    this.owners.addLoaded(handle, image.objects);
    this.loaded.set(handle, image);
    return image;
  }

  private follow(link: Link): object {
    const target = this.resolve(link);
    if (target) return target;
    throw new MemoiseError(
      'DAMAGED_ENTRY',
      `A stored value needs ${link.name}, which is not where it was. Install the versions of the packages that the analysis was run with, or run it again.`,
    );
  }
}

function isImage(loaded: Loaded): loaded is Image {
  return 'tags' in loaded;
}

function surroundings(
  linker: Pick<Linker, 'isLinked' | 'admit' | 'vet'>,
  ids: Map<object, number>,
  firstId: number,
  owners: Owners,
): Surroundings {
  return {
    ids,
    firstId,
    cellWith: (id) => owners.withId(id),
    isLinked: (object) => linker.isLinked(object),
    admit: (prototype) => linker.admit(prototype),
    vet: (instance, keys) => linker.vet(instance, keys),
  };
}

function unreadable({ object }: Cell, reason: string): MemoiseError {
  return new MemoiseError(
    'DAMAGED_ENTRY',
    `The stored object ${object} cannot be read (${reason}). Run the script with --force, or clone it again.`,
  );
}

export function isSameList(left: readonly unknown[], right: readonly unknown[]): boolean {
  return left.length === right.length && left.every((member, index) => member === right[index]);
}
