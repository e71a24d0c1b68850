import { readdirSync, statSync, type Stats } from 'node:fs';
import { isAbsolute, join, normalize, relative, resolve, sep } from 'node:path';
import { DEFAULT_DIRECTORY } from '../../options.js';

export type Probe = readonly [kind: 'file' | 'list', path: string];

export const MAX_PATHS = 2000;
export const WILDCARD = /[*?]|\[.+\]|\{.+,.+\}/;

const NEVER = new Set(['node_modules', '.git', DEFAULT_DIRECTORY]);
const DATABASE = /\.(?:db3?|ddb|duckdb|sqlite3?|gpkg)$/i;
const SHAPEFILE = /\.shp$/i;

/** Gathers files, and the folders whose listings decide which files those are. */
export class FileFinder {
  private readonly found = new Map<string, Probe>();
  /** Whether there was more than `MAX_PATHS`. */
  overflowed = false;
  private readonly cwd: string;

  constructor(cwd: string) {
    this.cwd = cwd;
  }

  get paths(): Probe[] {
    return [...this.found.values()];
  }

  kindOf(path: string): 'file' | 'folder' | undefined {
    let stats: Stats | undefined;
    try {
      stats = statSync(resolve(this.cwd, path), { throwIfNoEntry: false });
    } catch {
      // Most strings are not paths, and some are too long to be.
    }
    return stats?.isFile() ? 'file' : stats?.isDirectory() ? 'folder' : stats && undefined;
  }

  /** With the files that hold the rest of its data. */
  addFile(path: string): void {
    this.add('file', path);
    for (const ending of ['-wal', '.wal', '-journal'])
      if (DATABASE.test(path) || this.kindOf(path + ending)) this.add('file', path + ending);
    if (SHAPEFILE.test(path))
      for (const ending of ['dbf', 'shx', 'prj']) this.add('file', path.slice(0, -3) + ending);
  }

  addFolder(path: string): void {
    this.match(path, ['**']);
  }

  /** Returns how many files match. */
  addGlob(pattern: string): number {
    const steps = pattern.split('/');
    const fixed = steps.findIndex((step) => WILDCARD.test(step));
    return this.match(fixed === 0 ? '.' : steps.slice(0, fixed).join('/') || '/', steps.slice(fixed));
  }

  private match(path: string, steps: readonly string[]): number {
    const [step, ...rest] = steps;
    if (this.overflowed || this.isExcluded(path)) return 0;
    if (step === undefined) {
      if (this.kindOf(path) !== 'file') return 0;
      this.addFile(path);
      return 1;
    }
    if (!WILDCARD.test(step)) {
      const next = join(path, step);
      // The listing above does not show a file that arrives in here.
      if (!this.kindOf(next)) this.add(rest.length > 0 ? 'list' : 'file', next);
      return this.match(next, rest);
    }
    this.add('list', path);
    const pattern = patternOf(step);
    let count = step === '**' ? this.match(path, rest.length > 0 ? rest : ['*']) : 0;
    for (const name of this.namesIn(path)) {
      const next = join(path, name);
      if (!pattern.test(name) || ((step === '**' || rest.length > 0) && this.kindOf(next) !== 'folder'))
        continue;
      count += this.match(next, step === '**' ? steps : rest);
    }
    return count;
  }

  private namesIn(folder: string): string[] {
    try {
      return readdirSync(resolve(this.cwd, folder)).sort();
    } catch {
      // Its probe notices when it can be read.
      return [];
    }
  }

  private isExcluded(path: string): boolean {
    const fromHere = isAbsolute(path) ? relative(this.cwd, path) : normalize(path);
    return fromHere.split(sep).some((name) => NEVER.has(name));
  }

  private add(kind: Probe[0], given: string): void {
    const path = normalize(given).replace(/(?<=.)[\\/]$/, '');
    if (this.isExcluded(path) || this.found.has(`${kind} ${path}`)) return;
    if (this.found.size === MAX_PATHS) this.overflowed = true;
    else this.found.set(`${kind} ${path}`, [kind, path]);
  }
}

function patternOf(step: string): RegExp {
  const source = step.replace(/\*+|\?|\[[^\]]+\]|\{[^}]*,[^}]*\}|[^\w\s]/gu, (part) =>
    // A class or a choice is widened, as libraries differ on them.
    part === '?' ? '.' : /^(?:\*|\[.|\{.)/.test(part) ? '.*' : part.replace(/[$()+.[\\\]^{|}]/, '\\$&'),
  );
  return new RegExp(`^${source.replace(/(?:(?<!\\)\.\*)+/g, '.*')}$`, 'su');
}
