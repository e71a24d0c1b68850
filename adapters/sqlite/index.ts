import { resolve } from 'node:path';
import { createCache, type Cache } from '../contract/cache.js';
import { parseSharing, SHARED_OPTIONS, type SharedOptions } from '../leases/shared-leases.js';
import { CACHE_OPTIONS } from '../pruning/limits.js';
import { withLogFile, type NodeCacheOptions } from '../node/log-file.js';
import { checkOptions, invalidArgument } from '../contract/options.js';
import { parseSettings } from '../serialising/settings.js';
import { CODEC_OPTIONS, type CodecOptions } from '../values/codec.js';
import { Connection } from './connection.js';
import { opener } from './driver.js';
import { SqliteBackend } from './sqlite-backend.js';
import { IN_MEMORY, namespaceOf, type SqliteStore } from './store.js';

export interface SqliteCacheOptions extends NodeCacheOptions, CodecOptions, SharedOptions {}

/**
 * A cache in a SQLite file, which processes on one machine can share. It takes a path, or a
 * `@keyv/sqlite` store whose connection it then leaves open, and whose `table` and `namespace` stand in for
 * the option `namespace`. Default limit: 1 GiB.
 */
export function sqliteCache(
  pathOrStore: string | SqliteStore,
  options: SqliteCacheOptions = {},
): Cache<false> {
  const given: unknown =
    typeof pathOrStore === 'string' ? pathOrStore.replace(/^sqlite:\/\//, '') : pathOrStore;
  if (
    given === '' ||
    (typeof given !== 'string' && typeof (given as SqliteStore | undefined)?.query !== 'function')
  ) {
    throw invalidArgument(
      'sqliteCache',
      'the path of a file, or a @keyv/sqlite store (not a Keyv around one)',
      pathOrStore,
    );
  }
  checkOptions('sqliteCache', options, [...CACHE_OPTIONS, ...CODEC_OPTIONS, ...SHARED_OPTIONS]);
  const settings = parseSettings(withLogFile(options), { maxSize: 1024 ** 3 });
  const inherited = typeof pathOrStore === 'string' ? undefined : namespaceOf(pathOrStore);
  const sharing = parseSharing(
    options.namespace === undefined ? { ...options, namespace: inherited } : options,
  );
  const path = typeof given === 'string' ? given : (given as SqliteStore).opts.db;
  const file = path && path !== IN_MEMORY ? resolve(path) : undefined;
  const connection = new Connection(
    typeof pathOrStore === 'string' ? opener(file ?? IN_MEMORY) : pathOrStore,
    sharing.timeout,
    file,
  );
  return createCache(new SqliteBackend(connection, file, settings, sharing), options.missing);
}
