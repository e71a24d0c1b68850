import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Listener } from './listener.js';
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

function pathIn(value: unknown): string | undefined {
  if (value instanceof URL && value.protocol === 'file:') return fileURLToPath(value);
  return typeof value === 'string' || Buffer.isBuffer(value) ? value.toString() : undefined;
}

/** Whether a stream has more to tell anyone. */
function isUnderWay(stream: fs.ReadStream): boolean {
  if (stream.readableEnded) return !stream.closed && stream.listenerCount('close') > 0;
  return !stream.destroyed && (stream.readableFlowing === true || stream.listenerCount('readable') > 0);
}

export function watchFiles(patches: Patches, listener: Listener): void {
  /** `note` may replace arguments before the call. */
  const watch = (name: string, note: (args: unknown[]) => void): void => {
    for (const [holder, key] of [
      [fs, name],
      [fs, `${name}Sync`],
      [fs.promises, name],
    ] as const) {
      patches.wrap(holder, key, (args, call) => listener.intercept(() => note(args), call));
    }
  };
  const followCallback = (args: unknown[]): void => {
    const callback = args.at(-1);
    if (typeof callback !== 'function') return;
    let called = false;
    listener.transfer(() => !called);
    args[args.length - 1] = (...results: unknown[]): unknown => {
      called = true;
      return Reflect.apply(callback, undefined, results);
    };
  };
  const read = (kind: PathKind, [target, options]: unknown[]): void => {
    const path = pathIn(target);
    const { recursive, flag = 'r' } = (options ?? {}) as { recursive?: boolean; flag?: unknown };
    if (path === undefined || recursive || flag !== 'r')
      listener.effect('it reads files in a way that cannot be traced');
    else listener.path(kind, path);
  };
  for (const [name, kind] of Object.entries(READS)) {
    watch(name, (args) => {
      read(kind, args);
      followCallback(args);
    });
  }
  for (const name of WRITES) watch(name, () => listener.effect('it writes files'));
  for (const name of UNTRACEABLE)
    watch(name, () => listener.effect('it reads files in a way that cannot be traced'));

  // A stream opens its file later, and closes it itself. Any other open file may outlive its statement.
  const streamed = new Set<string | undefined>();
  patches.wrap(fs, 'createReadStream', (args, call) => {
    const watched = listener.streams();
    const stream = listener.intercept(() => {
      streamed.add(pathIn(args[0]));
      read('file', args);
    }, call) as fs.ReadStream;
    if (watched) listener.transfer(() => isUnderWay(stream));
    return stream;
  });
  watch('open', ([target]) => {
    if (!streamed.has(pathIn(target))) listener.effect('it opens a file');
  });
}
