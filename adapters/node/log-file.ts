import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { MemoiseError, messageOf } from '../contract/errors.js';
import type { CacheOptions, Log } from '../pruning/limits.js';
import { checkType } from '../contract/options.js';

/** The options of a cache that runs only on Node. */
export interface NodeCacheOptions extends Omit<CacheOptions, 'log'> {
  /** A function, or the path of a file, that receives a line for each read, write and removal. */
  log?: Log | string | undefined;
}

/** The same options, with a log file turned into a function. */
export function withLogFile(options: NodeCacheOptions): CacheOptions {
  const { log } = options;
  if (typeof log !== 'string') return { ...options, log };
  checkType(options, 'string', 'log');
  const path = resolve(log);
  try {
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, '');
  } catch (cause) {
    throw new MemoiseError(
      'INVALID_OPTION',
      `\`log\` must be a file that can be written to: ${messageOf(cause)}`,
      { cause },
    );
  }
  return { ...options, log: (line) => appendFileSync(path, `${new Date().toISOString()} ${line}\n`) };
}
