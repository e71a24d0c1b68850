import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Patches } from './patches.js';
import type { PathKind } from './probes.js';

const READS: Record<string, PathKind> = {
  readFile: 'file',
  openAsBlob: 'file',
  exists: 'exists',
  access: 'exists',
  realpath: 'stat',
  readlink: 'stat',
  stat: 'stat',
  lstat: 'stat',
  readdir: 'list',
};
const WRITES =
  'appendFile chmod chown copyFile cp createWriteStream fchmod ftruncate link lutimes mkdir mkdtemp rename rm rmdir symlink truncate unlink utimes write writeFile writev'.split(
    ' ',
  );
const UNTRACEABLE = 'glob opendir readSync readvSync statfs watch watchFile'.split(' ');

export interface FileListener {
  /** Runs `call` as Node's own doing, if it is a statement's, after `note`. */
  intercept(note: () => void, call: () => unknown): unknown;
  read(kind: PathKind, path: string): void;
  effect(what: string): void;
  streams(): void;
}

function pathIn(value: unknown): string | undefined {
  if (value instanceof URL && value.protocol === 'file:') return fileURLToPath(value);
  return typeof value === 'string' || Buffer.isBuffer(value) ? value.toString() : undefined;
}

export function watchFiles(patches: Patches, listener: FileListener): void {
  const watch = (name: string, note: (args: unknown[]) => void): void => {
    for (const [holder, key] of [
      [fs, name],
      [fs, `${name}Sync`],
      [fs.promises, name],
    ] as const) {
      patches.wrap(holder, key, (args, call) => listener.intercept(() => note(args), call));
    }
  };
  const read = (kind: PathKind, [target, options]: unknown[]): void => {
    const path = pathIn(target);
    const { recursive, flag = 'r' } = (options ?? {}) as { recursive?: boolean; flag?: unknown };
    if (path === undefined || recursive || flag !== 'r')
      listener.effect('it reads files in a way that cannot be traced');
    else listener.read(kind, path);
  };
  for (const [name, kind] of Object.entries(READS)) watch(name, (args) => read(kind, args));
  for (const name of WRITES) watch(name, () => listener.effect('it writes files'));
  for (const name of UNTRACEABLE)
    watch(name, () => listener.effect('it reads files in a way that cannot be traced'));

  // A stream opens its file later, and closes it itself. Any other open file may outlive its statement.
  const streamed = new Set<string | undefined>();
  watch('createReadStream', (args) => {
    streamed.add(pathIn(args[0]));
    listener.streams();
    read('file', args);
  });
  watch('open', ([target]) => {
    if (!streamed.has(pathIn(target))) listener.effect('it opens a file');
  });
}
