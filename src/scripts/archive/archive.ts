import { appendFileSync, readdirSync, rmSync, statSync } from 'node:fs';
import { basename, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { unlessGone } from '../../../adapters/disk/directory.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import { DEFAULT_DIRECTORY } from '../options.js';
import {
  blobsOf,
  checkMetadata,
  FORMAT,
  isResult,
  NOTES_FORMAT,
  type Metadata,
  type Result,
} from './metadata.js';
import { Objects } from './objects.js';
import { parseJson, readBytes, readJson, writeWhole } from './whole-files.js';

export const CATALOGUE = 'analyses.json';
export const METADATA = 'analysis.json';
const HISTORY = 'history.jsonl';
const ORIGIN = 'origin.json';
const SKIPPED = 'skipped.json';
/** Results of earlier runs are kept, so that undoing an edit or going back to other arguments costs nothing. */
const MOST_EARLIER_RESULTS = 200;

/** What a script is called in an archive: never an absolute path. */
export function nameFor(file: string): string {
  const path = relative(process.cwd(), resolve(file));
  return path.startsWith(`..${sep}`) || isAbsolute(path) ? basename(path) : path.replaceAll(sep, '/');
}

/** A folder name that is safe on any system and in a URL. */
export function slugFor(name: string): string {
  return `${name.replace(/[^\w-]+/g, '-').slice(-60)}-${sha256(name).slice(0, 8)}`;
}

/** A directory of analyses, which is also a static site. */
export class Archive {
  readonly dir: string;
  readonly objects: Objects;

  constructor(dir = DEFAULT_DIRECTORY) {
    this.dir = resolve(dir);
    this.objects = new Objects(this.dir);
  }

  folderOf(name: string): string {
    return join(this.dir, 'scripts', slugFor(name));
  }

  metadataOf(name: string): Metadata | undefined {
    return this.readMetadata(this.folderOf(name));
  }

  /** `onDamaged` hears of those that cannot be read. Without it, they throw. */
  all(onDamaged?: (error: MemoiseError) => void): Metadata[] {
    return this.folders().flatMap((folder) => {
      try {
        return this.readMetadata(folder) ?? [];
      } catch (error) {
        if (!onDamaged) throw error;
        onDamaged(error as MemoiseError);
        return [];
      }
    });
  }

  /** The analysis that a user means by a name, a path, or a file name that only one has. */
  find(script: string): Metadata {
    const exact = this.metadataOf(script) ?? this.metadataOf(nameFor(script));
    const all = exact ? [] : this.all(() => undefined);
    const matches = exact ? [exact] : all.filter(({ name }) => basename(name) === basename(script));
    if (matches.length === 1) return matches[0] as Metadata;
    const known =
      all.length > 0
        ? `It has ${all.map(({ name }) => name).join(', ')}.`
        : 'Run or clone one first, or give --dir.';
    throw new MemoiseError('INVALID_ARGUMENT', `${this.dir} has no analysis called ${script}. ${known}`);
  }

  /** Where a cloned analysis came from. */
  originOf(name: string): string | undefined {
    return (readJson(join(this.folderOf(name), ORIGIN)) as { url?: string } | undefined)?.url;
  }

  setOrigin(name: string, url: string | undefined): void {
    const file = join(this.folderOf(name), ORIGIN);
    if (url === undefined) rmSync(file, { force: true });
    else writeWhole(file, JSON.stringify({ format: NOTES_FORMAT, url }));
  }

  /** The indices of the statements that `skip` has marked. */
  skippedIn({ name, statements }: Metadata): Set<number> {
    const marks = readJson(join(this.folderOf(name), SKIPPED)) as
      { statements?: [number, string][] } | undefined;
    return new Set(
      marks?.statements?.flatMap(([number, code]) =>
        statements[number - 1]?.code === code ? [number - 1] : [],
      ),
    );
  }

  /** With their code, so that the marks do not slide onto other statements after an edit. */
  setSkipped({ name, statements }: Metadata, indices: ReadonlySet<number>): void {
    const marks = statements.flatMap(({ code }, index) => (indices.has(index) ? [[index + 1, code]] : []));
    writeWhole(
      join(this.folderOf(name), SKIPPED),
      JSON.stringify({ format: NOTES_FORMAT, statements: marks }),
    );
  }

  /** Oldest first. A line that an interruption cut short is passed over. */
  history(name: string): Result[] {
    const lines =
      readBytes(join(this.folderOf(name), HISTORY))
        ?.toString()
        .split('\n') ?? [];
    return lines
      .filter((line) => line !== '')
      .map((line) => parseJson(line) as { format?: number; result?: unknown } | undefined)
      .flatMap((entry) => (entry?.format === FORMAT && isResult(entry.result) ? [entry.result] : []));
  }

  /** Each result is kept as soon as it is known, so a run that is killed loses none. */
  remember(name: string, result: Result): void {
    appendFileSync(join(this.folderOf(name), HISTORY), historyLine(result));
  }

  /** Writes the metadata and sources of a run. Says whether they are different from the last. */
  save(metadata: Metadata, sources: readonly Uint8Array[], earlier: readonly Result[]): boolean {
    const folder = this.folderOf(metadata.name);
    const text = `${JSON.stringify(metadata, undefined, 1)}\n`;
    if (readBytes(join(folder, METADATA))?.toString() === text) return false;
    rmSync(join(folder, 'source'), { recursive: true, force: true });
    metadata.sources.forEach(([path], index) =>
      writeWhole(join(folder, 'source', path), sources[index] as Uint8Array),
    );
    // Without it, a package.json further up would decide what sort of module each .js file is.
    writeWhole(join(folder, 'package.json'), packageFor(metadata, sources));
    writeWhole(join(folder, METADATA), text);
    writeWhole(join(folder, HISTORY), earlier.slice(-MOST_EARLIER_RESULTS).map(historyLine).join(''));
    return true;
  }

  /** Removes the objects that no script's last run refers to. Not to be used while a script runs. */
  prune(): { removed: number; bytes: number } {
    const wanted = new Set(
      this.all()
        .flatMap(blobsOf)
        .map(({ object }) => object),
    );
    if (this.folders().length === 0) return { removed: 0, bytes: 0 };
    for (const folder of this.folders()) rmSync(join(folder, HISTORY), { force: true });
    const unwanted = this.objects
      .list()
      .filter((object) => !wanted.has(object))
      .map((object) => this.objects.pathOf({ object }));
    const bytes = unwanted.reduce((sum, path) => sum + statSync(path).size, 0);
    const stripped = (unlessGone(() => readdirSync(join(this.dir, 'stripped'))) ?? []).filter((name) =>
      /^[0-9a-f]{64}\.js$/.test(name),
    );
    for (const path of [...unwanted, ...stripped.map((name) => join(this.dir, 'stripped', name))])
      rmSync(path, { force: true });
    return { removed: unwanted.length, bytes };
  }

  private folders(): string[] {
    const root = join(this.dir, 'scripts');
    return (unlessGone(() => readdirSync(root)) ?? [])
      .filter((name) => /-[0-9a-f]{8}$/.test(name))
      .sort()
      .map((name) => join(root, name));
  }

  private readMetadata(folder: string): Metadata | undefined {
    const text = readBytes(join(folder, METADATA))?.toString();
    return text === undefined ? undefined : checkMetadata(parseJson(text), join(folder, METADATA));
  }
}

const historyLine = (result: Result): string => `\n${JSON.stringify({ format: FORMAT, result })}`;

/** Node warns of each ES module that it has to detect, so it is left to do that only if some may be CommonJS. */
function packageFor({ sources }: Metadata, contents: readonly Uint8Array[]): string {
  const mixed = sources.some(
    ([path], index) =>
      index > 0 &&
      /\.[jt]s$/.test(path) &&
      !/^(?:import|export)[\s{*]/m.test(new TextDecoder().decode(contents[index])),
  );
  return mixed ? '{}\n' : '{ "type": "module" }\n';
}
