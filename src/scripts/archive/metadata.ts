import { MemoiseError } from '../../../adapters/contract/errors.js';
import type { Program } from '../compile/plan.js';
import type { Printed, Probe } from '../watch/observation.js';

/** Of `analysis.json` and the history. Those in format 1 are read too, but no run takes its results from them. */
export const FORMAT = 2;
/** Of the small files beside them: the list of analyses, a clone's origin and the marks of `skip`. */
export const NOTES_FORMAT = 1;
const FORMATS: readonly unknown[] = [1, FORMAT];
const STEPS = ['property', 'prototype', 'entry', 'variable', 'getter', 'call'] as const;
const LINKED = ['prototype', 'function', 'object'] as const;

/** A file under `objects/`, named by the SHA-256 of its contents. */
export interface Blob {
  readonly object: string;
  readonly bytes: number;
}

/** From one object to another: by a property, a map's entry, a variable that a function captures, and so on. */
export type Step = readonly [how: (typeof STEPS)[number], ...words: string[]];

/** Something that stored values hold but that is not copied: a class's prototype, or a package's function or object. */
export interface Link {
  readonly kind: (typeof LINKED)[number];
  /** Of the class or function, for showing. */
  readonly name: string;
  /** The top-level variable or module variable from which the steps start. */
  readonly root: string;
  readonly steps: readonly Step[];
  /** A digest of what was at the end of them. */
  readonly mark: string;
}

export interface StoredVariable {
  readonly name: string;
  readonly digest: string;
  readonly summary: string;
  /** The roots of the links that its value can reach. */
  readonly leadsTo?: readonly string[];
}

/** The values that one statement left, stored together so that what they share stays shared. */
export interface Cell extends Blob {
  /** Its identity within a run: two cells can have the same contents. */
  readonly handle: string;
  /** The earlier cells whose objects it refers to. */
  readonly uses: readonly string[];
  readonly links?: readonly Link[];
  readonly variables: readonly StoredVariable[];
}

/** What a statement left that no stored value holds, by the names of the holders. */
export interface Left {
  readonly state: readonly string[];
  /** The variables among them that it assigned. */
  readonly made: readonly string[];
  /** The stored variables whose objects that state may hold, so that they are stored no longer. */
  readonly released: readonly string[];
  /** It changed objects that other holders may share. */
  readonly shared?: true;
}

/** The terms on which such a statement may be skipped: see `state/look-ahead.ts`. */
export interface Ahead extends Pick<Left, 'state' | 'made'> {
  /** The variables that held objects. */
  readonly objects: readonly string[];
  readonly standings: readonly (readonly [name: string, digest: string])[];
  /** If shared objects were changed: the holders that were seen to have none of them. */
  readonly apart?: readonly (readonly [name: string, digest: string])[];
  /** A digest of where every variable was stored, if a follower changed a stored object. */
  readonly ties?: string;
  /** Those with a result name it. */
  readonly followers: readonly { readonly code: string; readonly key?: string; readonly at?: number }[];
}

/** What a statement did, and under which conditions it would do the same again. */
export interface Result {
  readonly key: string;
  readonly code: string;
  readonly at: number;
  readonly inputs: readonly (readonly [name: string, digest: string])[];
  readonly probes: readonly Probe[];
  /** If it shares or changes stored objects: the cell of each variable involved. */
  readonly ties: readonly (readonly [name: string, handle: string])[];
  /** The cells whose objects it changed. */
  readonly replaces: readonly string[];
  readonly cell?: Cell;
  /** A document's figure or inline value. */
  readonly emitted?: Blob;
  readonly output: readonly Printed[];
  /** It read arguments that the script was given, which are never stored. */
  readonly readsArguments?: true;
  readonly left?: Left;
  readonly ahead?: Ahead;
  /** The clients through which it made requests. */
  readonly requests?: readonly string[];
  /** The packages whose own state it changed, if they were watched. */
  readonly packages?: readonly string[];
}

export interface StatementRecord {
  readonly line: number;
  readonly code: string;
  /** Why it runs each time, if it does. */
  readonly uncached?: string;
  /** It changed something that the cache lacks, so `replay` and `check` run it for the statements after it. */
  readonly leavesState?: true;
  /** If given, it need run only for the sake of these statements, from 0. */
  readonly neededBy?: readonly number[];
  /** The variables that it changed, but that could not be stored. */
  readonly unstored: readonly string[];
  /** Absent for imports, definitions, and statements that the last run did not finish. */
  readonly result?: Result;
}

/** `analysis.json`: the last run of one script. */
export interface Metadata {
  readonly format: 1 | typeof FORMAT;
  readonly name: string;
  /** Paths under the analysis's `source/` folder, the script's own first, with their digests. */
  readonly sources: readonly (readonly [path: string, digest: string])[];
  readonly program: Program;
  readonly complete: boolean;
  readonly statements: readonly StatementRecord[];
}

const isDigest = (value: unknown): value is string =>
  typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);

/** A relative path that stays inside its folder, on any system. */
function isContained(path: unknown): path is string {
  return typeof path === 'string' && path.split('/').every((part) => !/^[. ]*$|[\\:\0]|\p{Cs}/u.test(part));
}

/** Whether its result is loaded rather than run. */
export function isCached(record: StatementRecord): record is StatementRecord & { result: Result } {
  return record.result !== undefined && !record.uncached;
}

export function blobsOf({ statements }: Metadata): Blob[] {
  return statements.flatMap(({ result }) => [result?.cell ?? [], result?.emitted ?? []].flat());
}

/** Metadata may come from anywhere, so all that becomes part of a path, a page or a listing is checked. */
export function checkMetadata(value: unknown, where: string): Metadata {
  const metadata = value as Metadata | undefined;
  if (typeof metadata?.format === 'number' && !FORMATS.includes(metadata.format)) {
    throw new MemoiseError(
      'DAMAGED_ENTRY',
      `${where} is in format ${String(metadata.format)}, which this release does not know. Upgrade memoise-kit.`,
    );
  }
  let sound = false;
  try {
    const { name, sources, program, statements, format } = metadata as Metadata;
    sound =
      FORMATS.includes(format) &&
      [name, program.code].every(isText) &&
      sources.length > 0 &&
      sources.every(([path, digest]) => isContained(path) && isDigest(digest)) &&
      statements.every(
        ({ line, code, uncached = '', unstored, result }) =>
          Number.isInteger(line) &&
          [code, uncached].every(isText) &&
          isListOf(unstored, isText) &&
          (result === undefined || isResult(result)),
      );
  } catch {
    // Something is missing.
  }
  if (!sound)
    throw new MemoiseError(
      'DAMAGED_ENTRY',
      `${where} is damaged, or is not an analysis. Run the script, or clone it, again.`,
    );
  return metadata as Metadata;
}

export function isResult(value: unknown): value is Result {
  const { key, inputs, probes, ties, replaces, output, cell, emitted } = (value ?? {}) as Result;
  return (
    isDigest(key) &&
    [inputs, ties, output].every((pairs) => isListOf(pairs, (pair) => isListOf(pair, isText))) &&
    output.every((pair) => pair.length === 2 && ['stdout', 'stderr'].includes(pair[0])) &&
    isListOf(probes, (probe) => isText(probe?.subject)) &&
    isListOf(replaces, isText) &&
    (emitted === undefined || isBlob(emitted)) &&
    (cell === undefined || isCell(cell))
  );
}

const isText = (value: unknown): boolean => typeof value === 'string';

function isListOf<T>(list: readonly T[] | undefined, isMember: (member: T | undefined) => boolean): boolean {
  return Array.isArray(list) && list.every(isMember);
}

function isBlob(blob: Blob | null): boolean {
  return isDigest(blob?.object) && Number.isSafeInteger(blob.bytes);
}

function isCell(cell: Cell): boolean {
  return (
    isBlob(cell) &&
    isText(cell.handle) &&
    isListOf(cell.uses, isText) &&
    isListOf(
      cell.variables,
      (variable) =>
        isText(variable?.name) && isText(variable?.summary) && isListOf(variable?.leadsTo ?? [], isText),
    ) &&
    isListOf(cell.links ?? [], isLink)
  );
}

function isLink(link: Link | undefined): boolean {
  return (
    LINKED.some((kind) => kind === link?.kind) &&
    [link?.name, link?.root, link?.mark].every(isText) &&
    isListOf(link?.steps, (step) => isListOf(step, isText) && STEPS.some((how) => how === step?.[0]))
  );
}
