import fs from 'node:fs';
import { sep } from 'node:path';
import { systemCode } from '../contract/errors.js';
import { unwatched } from '../scheduling/steps.js';
import { draftName, extensionOf } from './file-names.js';

/** File times keep microseconds, so uses are told apart by a few of those. */
export const TICK = 0.004;

let lastUse = 0;

/** A time that is later than any this process gave before, even if the clock stands still. */
function nextUse(): number {
  const now = Date.now();
  lastUse = lastUse >= now && lastUse < now + 1000 ? lastUse + TICK : now;
  return lastUse;
}

/** Any file can vanish at any moment, as other processes share the directory. */
export function unlessGone<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

const IN_USE: unknown[] = ['EPERM', 'EACCES', 'EBUSY'];
const LONGEST_PAUSE = 256;

/** Windows refuses to replace or delete a file while a reader, or a virus scanner, has it open. Tries for half a second. */
function patiently(operation: () => void): void {
  for (let pause = 1; ; pause *= 2) {
    try {
      return operation();
    } catch (error) {
      if (pause > LONGEST_PAUSE || !IN_USE.includes(systemCode(error))) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

/** The file operations of a disk cache. It sees only our files, with its own extension. */
export class Directory {
  readonly path: string;
  readonly extension: string;

  constructor(path: string, extension: string) {
    this.path = path;
    this.extension = extension;
  }

  pathOf(name: string): string {
    return this.path + sep + name;
  }

  create(): void {
    fs.mkdirSync(this.path, { recursive: true });
  }

  /** Entries and drafts. `isKnown` spares the check of names that passed it before. */
  names(isKnown?: (name: string) => boolean): string[] {
    return this.allNames().filter((name) => isKnown?.(name) || extensionOf(name) === this.extension);
  }

  allNames(): string[] {
    return unlessGone(() => fs.readdirSync(this.path)) ?? [];
  }

  read(name: string): Buffer | undefined {
    return unlessGone(() => fs.readFileSync(this.pathOf(name)));
  }

  stat(name: string): fs.Stats | undefined {
    return fs.statSync(this.pathOf(name), { throwIfNoEntry: false });
  }

  remove(name: string): void {
    const unlink = (): void => fs.unlinkSync(this.pathOf(name));
    unlessGone(process.platform === 'win32' ? () => patiently(unlink) : unlink);
  }

  /** Marks an entry as just used, and gives that time. Entries that cannot be marked are still hits. */
  touch(name: string): number | undefined {
    const used = nextUse();
    try {
      fs.utimesSync(this.pathOf(name), used / 1000, used / 1000);
      return used;
    } catch {
      return undefined;
    }
  }

  /** Begins an entry as an empty file. Whoever deletes that file keeps the entry from being stored. */
  draft(entry: string): string {
    const draft = draftName(entry);
    const open = (): number => fs.openSync(this.pathOf(draft), 'wx');
    let file = unlessGone(open);
    if (file === undefined) {
      this.create();
      file = open();
    }
    fs.closeSync(file);
    return draft;
  }

  /** Fills a draft and puts it in the entry's place. Gives its time of use, unless it had been deleted. */
  publish(draft: string, entry: string, contents: Buffer): number | undefined {
    return unlessGone(() => {
      const used = nextUse();
      const file = fs.openSync(this.pathOf(draft), 'r+');
      try {
        fs.writeFileSync(file, contents);
        fs.futimesSync(file, used / 1000, used / 1000);
      } finally {
        fs.closeSync(file);
      }
      patiently(() => fs.renameSync(this.pathOf(draft), this.pathOf(entry)));
      return used;
    });
  }

  /** One that holds other files stays, as does a link or a mount point. */
  removeIfEmpty(): void {
    unwatched(() => fs.rmdirSync(this.path));
  }
}
