import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createCache, type Cache } from '../contract/cache.js';
import { storeFailure } from '../contract/errors.js';
import { CACHE_OPTIONS } from '../pruning/limits.js';
import { withLogFile, type NodeCacheOptions } from '../node/log-file.js';
import { checkOptions, checkType, invalidArgument, invalidOption } from '../contract/options.js';
import { parseSettings } from '../serialising/settings.js';
import { unwatched } from '../scheduling/steps.js';
import { parseCount } from '../contract/units.js';
import { CODEC_OPTIONS, type CodecOptions } from '../values/codec.js';
import { addExitTask } from './at-exit.js';
import { Directory } from './directory.js';
import { DiskBackend } from './disk-backend.js';
import { EXTENSION } from './file-names.js';

export interface DiskCacheOptions extends NodeCacheOptions, CodecOptions {
  /** Where the files go. It is created if need be. Default: a new temporary directory. */
  dir?: string | undefined;
  /** Compresses values with gzip. Either sort of file can be read regardless. Default: `false`. */
  compress?: boolean | undefined;
  /** How file names end. Caches with different extensions share nothing. Default: `'.cache'`. */
  extension?: string | undefined;
  /** The limits are applied after this many writes, or at the first write after 5 seconds. Default: 20. */
  pruneRate?: number | undefined;
  /** Calls `destroy` when the process exits. Default: `false`. */
  destroyOnExit?: boolean | undefined;
}

export interface DiskCache extends Cache<true> {
  /** The directory's absolute path. */
  readonly dir: string;
}

const OPTIONS = [
  ...CACHE_OPTIONS,
  ...CODEC_OPTIONS,
  'dir',
  'compress',
  'extension',
  'pruneRate',
  'destroyOnExit',
];

/** A synchronous cache with a file for each entry, which processes can share. Default limit: 1 GiB. */
export function diskCache(options: DiskCacheOptions = {}): DiskCache {
  if (typeof options === 'string')
    throw invalidArgument('diskCache', 'options, such as { dir: path }', options);
  checkOptions('diskCache', options, OPTIONS);
  checkType(options, 'string', 'dir');
  checkType(options, 'boolean', 'compress', 'destroyOnExit');
  const { extension = '.cache', compress = false } = options;
  if (typeof extension !== 'string' || !EXTENSION.test(extension)) {
    throw invalidOption('extension', "a file extension such as '.cache'", extension);
  }
  const pruneRate = parseCount('pruneRate', options.pruneRate ?? 20, 1);
  const settings = { ...parseSettings(withLogFile(options), { maxSize: 1024 ** 3 }), compress, pruneRate };
  const directory = new Directory(resolve(options.dir ?? temporaryDirectory()), extension);
  // If this fails, so does each write, and is reported then.
  unwatched(() => directory.create());
  const cache = createCache<true>(new DiskBackend(directory, settings), options.missing);
  if (options.destroyOnExit)
    addExitTask(() => createCache<true>(new DiskBackend(directory, settings)).destroy());
  return Object.assign(cache, { dir: directory.path });
}

function temporaryDirectory(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'memoise-kit-'));
  } catch (error) {
    throw storeFailure(error);
  }
}
