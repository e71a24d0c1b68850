import { MemoiseError } from '../../../adapters/contract/errors.js';
import type { Program } from '../compile/plan.js';
import type { Printed, Probe } from '../watch/observation.js';

export const FORMAT = 1;

/** A file under `objects/`, named by the SHA-256 of its contents. */
export interface Blob {
  readonly object: string;
  readonly bytes: number;
}

/** The values that one statement left, stored together so that what they share stays shared. */
export interface Cell extends Blob {
  /** Its identity within a run: two cells can have the same contents. */
  readonly handle: string;
  /** The earlier cells whose objects it refers to. */
  readonly uses: readonly string[];
  readonly variables: readonly {
    readonly name: string;
    readonly digest: string;
    readonly summary: string;
    readonly leadsTo?: readonly string[];
  }[];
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
  readonly format: typeof FORMAT;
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
  if (typeof metadata?.format === 'number' && metadata.format !== FORMAT) {
    throw new MemoiseError(
      'DAMAGED_ENTRY',
      `${where} is in format ${String(metadata.format)}, which this release does not know. Upgrade memoise-kit.`,
    );
  }
  let sound = false;
  try {
    const { name, sources, program, statements, format } = metadata as Metadata;
    sound =
      format === FORMAT &&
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
    isListOf(cell.variables, (variable) => isText(variable?.name) && isText(variable?.summary))
  );
}
