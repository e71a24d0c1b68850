import { readdirSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Backend } from '../../adapters/core/backend.js';
import { backendOf, type Cache } from '../../adapters/core/cache.js';
import { MemoiseError, systemCode, withoutPasswords } from '../../adapters/core/errors.js';
import type { CacheOptions } from '../../adapters/core/limits.js';
import { loadPeer } from '../../adapters/core/node/peer.js';
import { unwatched } from '../../adapters/core/steps.js';
import { extensionOf } from '../../adapters/disk/file-names.js';
import { diskCache } from '../../adapters/disk/index.js';
import type { NodeClient, RedisStore } from '../../adapters/redis/client.js';
import { redisCache } from '../../adapters/redis/index.js';
import { opener } from '../../adapters/sqlite/connection.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { ENTRIES } from '../../adapters/sqlite/schema.js';

export interface Location {
  namespace?: string;
  cluster?: boolean;
}

export interface Opened {
  /** One, except in a directory whose files have several extensions. */
  readonly caches: readonly Backend[];
  readonly close: () => Promise<void>;
}

const TIMEOUT = '5s';

const wrongCall = (message: string): MemoiseError =>
  new MemoiseError('INVALID_ARGUMENT', withoutPasswords(message));

/** Opens what is there, and creates nothing. */
export async function openCaches(
  target: string,
  { namespace, cluster }: Location,
  limits: CacheOptions,
): Promise<Opened> {
  const options = { ...limits, namespace, timeout: TIMEOUT };
  if (/^rediss?:\/\//.test(target)) {
    const single = redisCache(target, options);
    if (!cluster) return opened([single]);
    const store = clusterAt(target);
    return opened([redisCache(store, options)], () =>
      unwatched(() => (store.client as NodeClient).destroy()),
    );
  }
  if (cluster) throw wrongCall('--cluster needs a redis:// URL.');
  const path = resolve(target.replace(/^sqlite:\/\//, ''));
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats)
    throw wrongCall(
      `${target} does not exist. Give a cache's directory, its SQLite file or its redis:// URL.`,
    );
  if (stats.isDirectory()) {
    if (namespace !== undefined) throw wrongCall('A disk cache has no namespaces. Leave out --namespace.');
    const extensions = new Set(readdirSync(path).flatMap((name) => extensionOf(name) ?? []));
    return opened([...extensions].map((extension) => diskCache({ ...limits, dir: path, extension })));
  }
  if (!(await holdsCache(path)))
    throw wrongCall(`${target} is not a file that sqliteCache() has written to.`);
  return opened([sqliteCache(path, options)]);
}

function opened(caches: Cache[], after?: () => void): Opened {
  return {
    caches: caches.map((cache) => backendOf(cache) as Backend),
    async close() {
      for (const cache of caches) await cache.close();
      after?.();
    },
  };
}

/** Asked of the driver itself, since opening a Keyv store adds a table to the file. */
async function holdsCache(path: string): Promise<boolean> {
  const lookout = opener(':memory:')();
  try {
    await lookout.query('ATTACH ? AS target', path);
    return (
      ((await lookout.query('SELECT 1 FROM target.sqlite_master WHERE name = ?', ENTRIES)) as unknown[])
        .length > 0
    );
  } catch (error) {
    if (systemCode(error) === 'SQLITE_NOTADB') return false;
    throw error;
  } finally {
    await lookout.disconnect();
  }
}

function clusterAt(url: string): RedisStore {
  const KeyvRedis = loadPeer<{ default: new (options: object) => RedisStore }>(
    '@keyv/redis',
    '--cluster',
  ).default;
  const { username, password, protocol } = new URL(url);
  const credentials = {
    username: decodeURIComponent(username) || undefined,
    password: decodeURIComponent(password) || undefined,
  };
  const socket = { tls: protocol === 'rediss:', reconnectStrategy: false };
  return new KeyvRedis({ rootNodes: [{ url }], defaults: { ...credentials, socket } });
}
