import { readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { excerpt } from '../../excerpt.js';
import { FileFinder, MAX_PATHS, WILDCARD, type Probe } from './file-finder.js';
import { heldTexts } from './held-texts.js';
import { HOLE, sourceTexts } from './source-texts.js';
import { sqlNames } from './sql-names.js';

export interface Named {
  /** Paths to probe: 'file' (contents, or that there is none) or 'list' (a folder). Relative where the script gave them so. */
  readonly paths: readonly Probe[];
  /** Why the files that it reads cannot be known. */
  readonly doubt: string | undefined;
}

interface Folders {
  readonly cwd: string;
  /** The folder that the script is in. */
  readonly script: string;
}

const DATA_FILE =
  /\.(?:[ct]sv|txt|dat|(?:nd|geo)?jsonl?|parquet|pq|arrows?|feather|ipc|avro|orc|xlsx?|ods|xml|db3?|ddb|duckdb|sqlite3?|sql|gpkg|shp|h5|hdf5|nc|np[yz]|onnx|bin|png|jpe?g|webp|avif|gif|tiff?|svg|pdf|wav|mp[34]|gz|zst|zip)$/i;
const REMOTE = /^[a-z][a-z\d+]+:\/\/|^(?:md|motherduck):/i;
const OBJECT_STORE = /^(?:s3[an]?|gc?s|r2|az|azure|abfss?|hf|hdfs):\/\//i;
const SETTINGS = /\.(?:json|txt|ya?ml|toml|ini|env|sql)$/i;
const MAX_SETTINGS = 100_000;
const MAX_NAME = 1024;
/** How many ways of filling the holes of one name are tried. */
const MAX_FILLINGS = 5000;

/**
 * Native code reads and writes files unseen, so every file that a statement may name counts as its input.
 * `sources`: its text, and those of the user's functions and modules in its reach. `values`: what else it can read.
 */
export function namedFiles(sources: readonly string[], values: readonly unknown[], folders: Folders): Named {
  const { texts, literals } = sourceTexts(sources, folders.script);
  const held = heldTexts(values);
  const fillers = [...new Set([...held.strings, ...held.numbers, ...literals, ...texts])].filter(
    (text) => isName(text) && !text.includes(HOLE),
  );
  const search = new Search(folders, fillers, held.partial);
  for (const text of [...texts, ...held.strings]) search.read(text);
  return search.finish(sources.some((source) => /\b(?:readdir|opendir)/.test(source)));
}

function isName(text: string): boolean {
  return text !== '' && text.length <= MAX_NAME && !text.includes('\n');
}

class Search {
  private readonly finder: FileFinder;
  private readonly seen = new Set<string>();
  private readonly wholeFolders = new Set<string>();
  /** Folders that turned out to be the start of a longer name. */
  private readonly prefixes = new Set<string>();
  private doubt: string | undefined;
  /** A query in which all of a file's name is computed. */
  private open: string | undefined;
  private remote: string | undefined;
  /** Whether a string outside any query names data, and so may be what such a query is given. */
  private hasLooseName = false;
  private readonly folders: Folders;
  private readonly fillers: readonly string[];
  private readonly partial: boolean;

  constructor(folders: Folders, fillers: readonly string[], partial: boolean) {
    this.folders = folders;
    this.fillers = fillers;
    this.partial = partial;
    this.finder = new FileFinder(folders.cwd);
  }

  read(text: string): void {
    if (this.take(text, false) && this.mayBeRead(text)) this.hasLooseName = true;
    for (const { name, isFile } of sqlNames(text)) {
      if (name !== HOLE) this.take(name, isFile);
      else if (isFile) this.open ??= text;
    }
  }

  /** `listsFolders`: whether the code can come by names that it does not hold. */
  finish(listsFolders: boolean): Named {
    if (this.open !== undefined) for (const [, path] of this.finder.paths) this.readNamesIn(path);
    for (const folder of this.wholeFolders) if (!this.prefixes.has(folder)) this.finder.addFolder(folder);
    if (this.open !== undefined) {
      if (this.remote !== undefined) this.doubtRemote(this.remote);
      const listsUnknown = listsFolders && this.wholeFolders.size === 0;
      if (!this.hasLooseName || this.partial || listsUnknown) this.doubtName(this.open);
    }
    if (this.finder.overflowed) this.doubt ??= `it names more than ${MAX_PATHS} files`;
    return { paths: this.finder.paths, doubt: this.doubt };
  }

  /** Returns whether it names data. `isFile`: it stands where only a file can. */
  private take(given: string, isFile: boolean): boolean {
    if (!isName(given) || given.startsWith(':memory:') || this.seen.has(`${isFile} ${given}`)) return false;
    this.seen.add(`${isFile} ${given}`);
    const name = localPath(given);
    if (REMOTE.test(name)) {
      if (isFile || OBJECT_STORE.test(name)) this.doubtRemote(name);
      else if (DATA_FILE.test(name.replace(/[?#].*/, ''))) this.remote ??= name;
      return false;
    }
    return name.includes(HOLE) ? this.takeWithHoles(name, isFile) : this.takeWhole(name, isFile);
  }

  private takeWhole(name: string, isFile: boolean): boolean {
    const kind = this.finder.kindOf(name);
    if (kind === 'folder') {
      if (isFile) this.finder.addFolder(name);
      else if (this.holdsProject(name)) return false;
      else this.wholeFolders.add(name);
    } else if (kind === 'file') {
      this.finder.addFile(name);
      if (/\.sql$/i.test(name)) this.readQueries(name);
    } else if (WILDCARD.test(name)) {
      if (!isFile && !this.isAnchored(name)) return false;
      this.takeGlob(name, isFile);
    } else if (isFile || (DATA_FILE.test(name) && !/^\.\w+$|['"]/.test(name))) this.finder.addFile(name);
    else return false;
    return true;
  }

  private takeWithHoles(name: string, isFile: boolean): boolean {
    const pieces = name.split(HOLE);
    const glob = pieces.join('*').replace(/\*{3,}/g, '*');
    const anchored = this.isAnchored(glob) && !/['"]/.test(name);
    if (!isFile && !anchored && !/^[^\s'"]*[./][^\s'"]*$/.test(name)) return false;

    let filled = false;
    for (const [text, first] of this.fillings(pieces)) {
      const path = localPath(text);
      if (REMOTE.test(path)) {
        if (OBJECT_STORE.test(path) || (isFile && pieces[0] === '')) this.doubtRemote(path);
        continue;
      }
      const isGlob = WILDCARD.test(path) && !WILDCARD.test(first) && this.isAnchored(path);
      if (
        isGlob
          ? !this.finder.kindOf(dirname(path.replace(/[*?[{].*/, 'x')))
          : this.finder.kindOf(path) !== 'file'
      )
        continue;
      this.takeWhole(path, false);
      filled = true;
      if (pieces[0] === '') this.prefixes.add(first);
    }
    // A hole may be computed from the values rather than be one of them. If it is a folder, it could be any.
    const startsAnywhere = name.startsWith(`${HOLE}/`);
    const matched = anchored && !(startsAnywhere && filled) && this.takeGlob(glob, isFile);
    const known = filled || matched || (anchored && pieces[0] !== '');
    if (isFile && (!known || (this.partial && pieces[0] === ''))) this.doubtName(name);
    return known;
  }

  /** Returns whether a file matches. A query or a message can look like a pattern, but then matches nothing. */
  private takeGlob(pattern: string, isFile: boolean): boolean {
    if (!isFile && /\s/.test(pattern) && new FileFinder(this.folders.cwd).addGlob(pattern) === 0)
      return false;
    return this.finder.addGlob(pattern) > 0;
  }

  /** Each text that known values make of the pieces, with the value in the first hole. Holes left over are wildcards. */
  private fillings(pieces: readonly string[]): (readonly [text: string, first: string])[] {
    let made = this.fillers.map((filler) => [`${pieces[0]}${filler}${pieces[1]}`, filler] as const);
    for (const piece of pieces.slice(2)) {
      const fillers = made.length * this.fillers.length > MAX_FILLINGS ? ['*'] : [...this.fillers, '*'];
      made = made.flatMap(([text, first]) =>
        fillers.map((filler) => [text + filler + piece, first] as const),
      );
    }
    return made;
  }

  /** Whether a pattern says enough to be about files: a kind of data file, or a folder. */
  private isAnchored(pattern: string): boolean {
    if (DATA_FILE.test(pattern)) return true;
    const folder = /^[^*?[{]*\//.exec(pattern)?.[0];
    return folder !== undefined && this.finder.kindOf(folder) === 'folder' && !this.holdsProject(folder);
  }

  private holdsProject(folder: string): boolean {
    const { cwd, script } = this.folders;
    return [cwd, script].some((inner) => !relative(resolve(cwd, folder), inner).startsWith('..'));
  }

  /** A file that is not there is one to be written, and settings or queries only lead to data. */
  private mayBeRead(name: string): boolean {
    if (SETTINGS.test(name) && !/\.json$/i.test(name)) return false;
    return name.includes(HOLE) || WILDCARD.test(name) || this.finder.kindOf(localPath(name)) !== undefined;
  }

  /** A computed name may come from a file of settings, or a list. */
  private readNamesIn(file: string): void {
    if (!SETTINGS.test(file) || this.finder.kindOf(file) !== 'file') return;
    const path = resolve(this.folders.cwd, file);
    if (statSync(path).size > MAX_SETTINGS) return;
    try {
      for (const [word] of readFileSync(path, 'utf8').matchAll(/(?<=")[^"\n]+(?=")|[^\s"'=,]+/g))
        if (DATA_FILE.test(word) && this.take(word, false)) this.hasLooseName = true;
    } catch {
      this.doubtName(file);
    }
  }

  private readQueries(file: string): void {
    try {
      this.read(readFileSync(resolve(this.folders.cwd, file), 'utf8'));
    } catch {
      this.doubtName(file);
    }
  }

  private doubtName(text: string): void {
    const shown = text.replaceAll(HOLE, '${…}').replace(/\s+/g, ' ').trim();
    // What stands in other quotes may be a password.
    const safe = shown.replace(/'[^']*'/g, (quoted) => (quoted === "'${…}'" ? quoted : "'…'"));
    this.doubt ??= `it names a file that cannot be found out: \`${excerpt(safe, 60)}\``;
  }

  private doubtRemote(url: string): void {
    const safe = url
      .replace(/\/\/[^/]*@/, '//')
      .replace(/[?#].*/, '')
      .replaceAll(HOLE, '${…}');
    this.doubt ??= `it names data that is not on this machine: \`${excerpt(safe, 60)}\``;
  }
}

function localPath(name: string): string {
  if (name.startsWith('~/')) return join(homedir(), name.slice(2));
  if (!name.startsWith('file:')) return name;
  // SQLite also takes `file:data.db?mode=ro`.
  const path = name.replace(/^file:(?:\/\/(?=\/))?|\?.*/g, '');
  try {
    return name.startsWith('file:/') && !name.includes(HOLE) ? fileURLToPath(name) : decodeURIComponent(path);
  } catch {
    return path;
  }
}
