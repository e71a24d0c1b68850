import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { checkOptions, checkType, invalidArgument, invalidOption } from '../../adapters/contract/options.js';
import { Archive } from './archive/archive.js';
import { fetchObjects, fetchObjectsNow } from './archive/download.js';
import { blobsOf, isCached, type Cell, type Metadata } from './archive/metadata.js';
import { DEFAULT_TOLERANCE } from './compare.js';
import { build } from './compile/build.js';
import { execute, type Machine } from './engine/execute.js';
import { checkArguments, type ArgumentsOption, type DirectoryOption } from './options.js';
import { parseRange, type StatementRange } from './range.js';
import { heapOf, Replayer, type CheckResult, type ReplaySettings } from './replayer.js';

export type OpenAnalysisOptions = DirectoryOption;

export interface StatementInfo {
  /** From 1, as ranges count. */
  number: number;
  line: number;
  code: string;
  /** Whether its result is loaded rather than run. */
  cached: boolean;
  /** Whether `skip` has marked it. */
  skipped: boolean;
}

export interface ObjectInfo {
  name: string;
  /** The statement that made or changed it. */
  number: number;
  /** Such as `Array(153)`. */
  summary: string;
  /** The size of its file, which the objects of one statement share. */
  bytes: number;
}

export interface ReplayOptions extends ArgumentsOption {
  /** Runs the cached statements too. Default: `false`. */
  force?: boolean | undefined;
}

export interface CheckOptions extends ArgumentsOption {
  /** The mean relative difference that is allowed. Default: `1.5e-8`. */
  tolerance?: number | undefined;
}

/** The last run of a script or document. Only `replay` and `check` run its code. */
export interface Analysis {
  readonly name: string;
  source(): string;
  code(range?: StatementRange): StatementInfo[];
  objects(range?: StatementRange): ObjectInfo[];
  /** A variable's last stored value. In a clone it is downloaded at its first use. */
  get<T = unknown>(name: string): Promise<T>;
  /** Marks statements for `replay` and `check` to pass over, in place of those marked before. */
  skip(range?: StatementRange): void;
  /** Prints what the statements printed, running only those that are not cached, or all with `force`. */
  replay(range?: StatementRange, options?: ReplayOptions): Promise<void>;
  /** Runs the statements afresh, and compares each object with the cached one. Those that read arguments need `args`. */
  check(range?: StatementRange, options?: CheckOptions): Promise<CheckResult[]>;
  /** The digests of its objects that are damaged or missing. Those that a clone has yet to download are neither. */
  verify(): string[];
}

export class StoredAnalysis implements Analysis {
  readonly name: string;
  private readonly archive: Archive;
  private readonly metadata: Metadata;
  private readonly folder: string;

  constructor(archive: Archive, metadata: Metadata) {
    this.name = metadata.name;
    this.archive = archive;
    this.metadata = metadata;
    this.folder = archive.folderOf(metadata.name);
  }

  source(): string {
    return readFileSync(this.storedFile(), 'utf8');
  }

  code(range?: StatementRange): StatementInfo[] {
    const [chosen, skipped] = [this.parse(range), this.archive.skippedIn(this.metadata)];
    return this.metadata.statements
      .map((record, index) => ({
        number: index + 1,
        line: record.line,
        code: record.code,
        cached: isCached(record),
        skipped: skipped.has(index),
      }))
      .filter((_, index) => chosen.has(index));
  }

  objects(range?: StatementRange): ObjectInfo[] {
    const chosen = this.parse(range);
    return this.metadata.statements.flatMap(({ result }, index) => {
      const { variables = [], bytes = 0 } = (chosen.has(index) && result?.cell) || {};
      return variables.map(({ name, summary }) => ({ name, number: index + 1, summary, bytes }));
    });
  }

  async get<T = unknown>(name: string): Promise<T> {
    const holds = (cell: Cell | undefined): boolean =>
      cell?.variables.some((variable) => variable.name === name) ?? false;
    const last = this.metadata.statements.findLast(
      ({ result, unstored }) => holds(result?.cell) || unstored.includes(name),
    );
    const cell = last?.result?.cell;
    if (!cell || !holds(cell)) {
      const known = [...new Set(this.objects().map((object) => object.name))].join(', ') || 'none';
      const message = last
        ? `\`${name}\` is not stored: see line ${last.line}${last.uncached ? `, where ${last.uncached}` : ''}. Use repl to compute it.`
        : `${this.name} has no object \`${name}\`. It has: ${known}.`;
      throw new MemoiseError('INVALID_ARGUMENT', message);
    }
    const heap = heapOf(this.archive, this.metadata);
    await fetchObjects(this.archive, this.name, heap.reach([cell.handle]));
    return heap.valueOf(cell.handle, name) as T;
  }

  skip(range?: StatementRange): void {
    this.archive.setSkipped(this.metadata, range === undefined ? new Set() : this.parse(range));
  }

  async replay(range?: StatementRange, options: ReplayOptions = {}): Promise<void> {
    checkOptions('replay', options, ['force', 'args']);
    checkArguments(options);
    checkType(options, 'boolean', 'force');
    await this.goThrough({ chosen: this.parse(range), force: options.force ?? false, args: options.args });
  }

  async check(range?: StatementRange, options: CheckOptions = {}): Promise<CheckResult[]> {
    checkOptions('check', options, ['tolerance', 'args']);
    checkArguments(options);
    const { tolerance = DEFAULT_TOLERANCE } = options;
    if (typeof tolerance !== 'number' || !(tolerance >= 0))
      throw invalidOption('tolerance', 'a number from 0 up, such as 1e-6', tolerance);
    const results: CheckResult[] = [];
    await this.goThrough({
      chosen: this.parse(range),
      force: true,
      args: options.args,
      check: { tolerance, results },
    });
    return results;
  }

  verify(): string[] {
    const { objects } = this.archive;
    const cloned = this.archive.originOf(this.name) !== undefined;
    const bad = blobsOf(this.metadata).filter(
      (blob) => (objects.has(blob) || !cloned) && !objects.isWhole(blob),
    );
    return [...new Set(bad.map(({ object }) => object))];
  }

  /** The numbers of the statements that read arguments. */
  argumentReaders(): number[] {
    return this.metadata.statements.flatMap(({ result }, index) =>
      result?.readsArguments ? [index + 1] : [],
    );
  }

  /** A getter for each top-level name, after running just what the cache cannot supply. */
  async scope({ args }: ArgumentsOption): Promise<Map<string, () => unknown>> {
    const { variables, inputs } = await this.goThrough({ chosen: new Set(), force: false, args });
    const scope = new Map<string, () => unknown>();
    for (const { namespace, bindings } of inputs.modules.values()) {
      for (const [local, exported] of bindings)
        scope.set(local, () =>
          exported === null ? namespace : (Reflect.get(namespace, exported) as unknown),
        );
    }
    for (const variable of variables.all()) {
      scope.set(variable.name, () => {
        // A function needs the variables that it reads.
        const needed = inputs.findNamed([variable.name]).variables;
        fetchObjectsNow(this.archive, this.name, variables.toLoad(needed));
        variables.load(needed);
        return variables.read(variable);
      });
    }
    return scope;
  }

  private parse(range: StatementRange | undefined): Set<number> {
    return parseRange(range, this.metadata.statements.length);
  }

  private storedFile(): string {
    return join(this.folder, 'source', this.metadata.sources[0]?.[0] as string);
  }

  private async goThrough(
    settings: Pick<ReplaySettings, 'chosen' | 'force' | 'args' | 'check'>,
  ): Promise<Machine> {
    const { archive, metadata, name } = this;
    const { program } = metadata;
    // One's own analysis finds its data and modules where the script is, a clone where its copy is.
    const file =
      archive.originOf(name) === undefined && existsSync(name) ? realpathSync(name) : this.storedFile();
    let audible = settings.chosen.size > 0 && !settings.check;
    const all = {
      ...settings,
      archive,
      metadata,
      skipped: archive.skippedIn(metadata),
      setAudible: (now: boolean) => void (audible = now),
    };
    const built = await build(program, file, name, archive.dir, this.folder);
    // What a reader was shown must be what runs.
    const [planned, listed] = [built.plan.statements, metadata.statements];
    if (planned.length !== listed.length || planned.some(({ text }, index) => text !== listed[index]?.code)) {
      throw new MemoiseError(
        'DAMAGED_ENTRY',
        `The code of ${name} is not what its statements list, so it was not run. Run the script, or clone it, again.`,
      );
    }
    const outlives = settings.check !== undefined || settings.chosen.size === 0;
    return execute(
      { file, program, build: built, archive, args: settings.args ?? [], onOutput: () => audible, outlives },
      (machine) => new Replayer(all, machine),
    );
  }
}

/** Opens the last run of a script or document, one's own or a clone, without running any of it. */
export function openAnalysis(script: string, options: OpenAnalysisOptions = {}): Analysis {
  if (typeof script !== 'string') throw invalidArgument('openAnalysis', "a script's name", script);
  checkOptions('openAnalysis', options, ['dir']);
  checkType(options, 'string', 'dir');
  const archive = new Archive(options.dir);
  return new StoredAnalysis(archive, archive.find(script));
}
