import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { because, WRITES_FILES } from '../reasons.js';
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
  'appendFile chmod chown copyFile cp fchmod ftruncate link lutimes mkdir mkdtemp rename rm rmdir symlink truncate unlink utimes write writeFile writev'.split(
    ' ',
  );
const UNTRACEABLE = 'fstat glob opendir readSync readvSync statfs watch watchFile'.split(' ');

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
  const watchOne = (holder: object, key: string, note: (args: unknown[]) => void): void =>
    patches.wrap(holder, key, (args, call) => listener.intercept(() => note(args), call));
  const watch = (name: string, note: (args: unknown[]) => void): void => {
    watchOne(fs, name, note);
    watchOne(fs, `${name}Sync`, note);
    watchOne(fs.promises, name, note);
  };
  const followCallback = (args: unknown[]): void => {
    const callback = args.at(-1);
    if (typeof callback !== 'function') return;
    let called = false;
    listener.transfer(() => !called);
    args[args.length - 1] = (...results: unknown[]): unknown => {
      called = true;
      return Reflect.apply(callback, undefined, results) as unknown;
    };
  };
  const untraceable = (): void =>
    listener.effect(because('untraced read', 'it reads files in a way that cannot be traced'));
  const read = (kind: PathKind, [target, options]: unknown[]): void => {
    const path = pathIn(target);
    const { recursive, fd, flag = 'r', flags = 'r' } = (options ?? {}) as Record<string, unknown>;
    if (path === undefined || recursive || fd !== undefined || flag !== 'r' || flags !== 'r') untraceable();
    else listener.path(kind, path);
  };
  const reading = (kind: PathKind) => (args: unknown[]) => {
    read(kind, args);
    followCallback(args);
  };
  for (const holder of [fs.realpath, fs.realpathSync]) watchOne(holder, 'native', reading('stat'));
  for (const [name, kind] of Object.entries(READS)) watch(name, reading(kind));
  for (const name of WRITES) watch(name, () => listener.effect(WRITES_FILES));
  for (const name of UNTRACEABLE) watch(name, untraceable);

  // A stream opens its file later, and closes it itself. Any other open file may outlive its statement.
  const unopened: (string | undefined)[] = [];
  let streams: (fs.ReadStream & { fd?: unknown })[] = [];
  patches.wrap(fs, 'createReadStream', (args, call) => {
    const watched = listener.streams();
    const stream = listener.intercept(() => {
      unopened.push(pathIn(args[0]));
      read('file', args);
    }, call) as fs.ReadStream;
    streams = [...streams.filter(({ closed }) => !closed), stream];
    if (watched) listener.transfer(() => isUnderWay(stream));
    return stream;
  });
  watchOne(fs, 'createWriteStream', ([target]) => {
    unopened.push(pathIn(target));
    listener.effect(WRITES_FILES);
  });
  const opens = (): void => listener.effect(because('untraced read', 'it opens a file'));
  watchOne(fs, 'openSync', opens);
  watchOne(fs.promises, 'open', opens);
  watchOne(fs, 'open', ([target]) => {
    const index = unopened.indexOf(pathIn(target));
    if (index < 0) opens();
    else unopened.splice(index, 1);
  });
  for (const name of ['read', 'readv']) {
    watchOne(fs, name, ([descriptor]) => {
      if (!streams.some(({ fd }) => fd === descriptor)) untraceable();
    });
  }
}
