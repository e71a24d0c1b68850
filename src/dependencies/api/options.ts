import { fileURLToPath } from 'node:url';
import type { Cache } from '../../../adapters/contract/cache.js';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import {
  checkOptions,
  checkType,
  invalidArgument,
  invalidOption,
} from '../../../adapters/contract/options.js';
import { backendFor } from '../../../adapters/keyv/backend-for.js';
import type { KeyvOrStore } from '../../../adapters/keyv/keyv-like.js';
import { DEFAULT_RULES, type Rules } from '../values/rules.js';

/** How dependencies are found. */
export interface DependencyOptions {
  /** Any further value that the result depends on. */
  extra?: unknown;
  /** Files or directories whose contents the result depends on. */
  files?: string | URL | readonly (string | URL)[] | undefined;
  /** Variables that do not count, here or in any helper: `'logger'`, `'config.db'`, `'process.env.DEBUG'`. */
  skip?: string | readonly string[] | undefined;
  /** Whether a package counts by its name and version, rather than being followed. Default: `true`. */
  localOnly?: boolean | undefined;
  /** Whether what helpers read counts, besides their own code. Default: `true`. */
  traceFunctions?: boolean | undefined;
  /** Keeps the defaults of a release, whatever later ones choose: `'0.1'`, or `true` for the same. */
  defaults?: true | string | undefined;
}

/** How dependencies are found, and where results go. */
export interface CachedOptions extends DependencyOptions {
  /** The directory of the disk cache. Default: `.memoise-cache`, in the working directory. */
  dir?: string | undefined;
  /** Whether the disk cache compresses. Default: `false`. */
  compress?: boolean | undefined;
  /** Any cache, Keyv instance, Keyv adapter or `Map`, in place of `dir`. */
  cache?: Cache | KeyvOrStore | undefined;
}

/** Options that put the result on an asynchronous cache. */
export type OnAsyncCache = CachedOptions & { cache: Cache<false> | KeyvOrStore };

export const DEPENDENCY_OPTIONS = ['extra', 'files', 'skip', 'localOnly', 'traceFunctions', 'defaults'];
const CACHED_OPTIONS = [...DEPENDENCY_OPTIONS, 'dir', 'compress', 'cache'];

let configured: CachedOptions = {};

const listOf = <T>(value: T | readonly T[] | undefined): readonly T[] =>
  value === undefined ? [] : Array.isArray(value) ? (value as T[]) : [value as T];

export function checkCachedOptions(caller: string, options: CachedOptions, known = CACHED_OPTIONS): void {
  checkOptions(caller, options, known);
  checkType(options, 'boolean', 'localOnly', 'traceFunctions', 'compress');
  checkType(options, 'string', 'dir');
  const { files, skip, defaults, cache } = options;
  if (
    !listOf(files).every(
      (file) =>
        (typeof file === 'string' && file !== '') || (file instanceof URL && file.protocol === 'file:'),
    )
  ) {
    throw invalidOption('files', 'a path, a file: URL or an array of them', files);
  }
  if (!listOf(skip).every((name) => typeof name === 'string'))
    throw invalidOption('skip', 'the name of a variable, or an array of names', skip);
  if (
    defaults !== undefined &&
    defaults !== true &&
    !(typeof defaults === 'string' && /^0\.1(\.\d+)?$/.test(defaults))
  ) {
    throw invalidOption('defaults', "'0.1' or true", defaults);
  }
  if (cache !== undefined && !backendFor(cache))
    throw invalidOption('cache', 'a cache, a Keyv instance, a Keyv adapter or a Map', cache);
  if (cache !== undefined && (options.dir !== undefined || options.compress !== undefined)) {
    throw new MemoiseError(
      'INVALID_OPTION',
      '`dir` and `compress` belong to the default disk cache. Give them or `cache`, not both.',
    );
  }
}

export function checkExpression(caller: string, fn: unknown, options: CachedOptions): void {
  if (typeof fn !== 'function') throw invalidArgument(caller, 'a function, such as () => slow(a) + 1', fn);
  checkCachedOptions(caller, options);
}

/**
 * Sets options for every later call that does not give them itself. `undefined` restores an option's
 * default. Returns what was set before.
 */
export function configure(options: CachedOptions = {}): CachedOptions {
  checkCachedOptions('configure', options);
  const before = configured;
  configured = { ...overlay(before, options), ...options };
  return { ...Object.fromEntries(Object.keys(options).map((option) => [option, undefined])), ...before };
}

/** A place given in either form replaces one given in the other. */
function overlay(base: CachedOptions, options: CachedOptions): CachedOptions {
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const replaced = options.cache
    ? { dir: undefined, compress: undefined }
    : (options.dir ?? options.compress) !== undefined
      ? { cache: undefined }
      : {};
  return { ...base, ...replaced, ...given };
}

export function withConfigured(options: CachedOptions): CachedOptions {
  return overlay(configured, options);
}

export function rulesFrom(options: CachedOptions): Rules {
  const {
    extra,
    files,
    skip,
    localOnly = DEFAULT_RULES.localOnly,
    traceFunctions = DEFAULT_RULES.traceFunctions,
  } = withConfigured(options);
  const paths = listOf(files).map((file) => (file instanceof URL ? fileURLToPath(file) : file));
  return { extra, files: paths, skip: listOf(skip), localOnly, traceFunctions };
}
