import { readdirSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Backend } from '../../adapters/contract/backend.js';
import { backendOf, type Cache } from '../../adapters/contract/cache.js';
import { MemoiseError, systemCode, withoutPasswords } from '../../adapters/contract/errors.js';
import type { CacheOptions } from '../../adapters/pruning/limits.js';
import { loadPeer } from '../../adapters/node/peer.js';
import { unwatched } from '../../adapters/scheduling/steps.js';
import { extensionOf } from '../../adapters/disk/file-names.js';
import { diskCache } from '../../adapters/disk/index.js';
import type { RedisStore } from '../../adapters/redis/client.js';
import { redisCache } from '../../adapters/redis/index.js';
import { opener } from '../../adapters/sqlite/driver.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { ENTRIES } from '../../adapters/sqlite/schema.js';

export interface Location {
  namespace?: string;
  cluster?: boolean;
}

interface Opened {
  /** One, except in a directory whose files have several extensions. */
  readonly caches: readonly Backend[];
  /** What to tell someone who expected entries and finds none. */
  readonly whyEmpty: string;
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
  const otherNamespace = `The namespace ${JSON.stringify(namespace ?? 'default')} has no entries. To look at another, give --namespace.`;
  if (/^rediss?:\/\//.test(target)) {
    const single = redisCache(target, options);
    if (!cluster) return opened([single], otherNamespace);
    const store = clusterAt(target);
    return opened([redisCache(store, options)], otherNamespace, () =>
      unwatched(() => (store.client as { destroy(): void }).destroy()),
    );
  }
  if (cluster) throw wrongCall('--cluster needs a redis:// URL.');
  // What was meant for a URL may hold a password, even if it lacks a scheme.
  const shown = target.replace(/^(\w+:\/\/)?[^/]*:.*@/s, '$1***@');
  const path = resolve(target.replace(/^sqlite:\/\//, ''));
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats)
    throw wrongCall(
      `${shown} does not exist. Give a cache's directory, its SQLite file or its redis:// URL.`,
    );
  if (stats.isDirectory()) {
    if (namespace !== undefined) throw wrongCall('A disk cache has no namespaces. Leave out --namespace.');
    const extensions = new Set(readdirSync(path).flatMap((name) => extensionOf(name) ?? []));
    return opened(
      [...extensions].map((extension) => diskCache({ ...limits, dir: path, extension })),
      `${shown} holds no live entries of a diskCache().`,
    );
  }
  if (!(await holdsCache(path))) throw wrongCall(`${shown} is not a file that sqliteCache() has written to.`);
  // Given a path, sqliteCache() would switch the file to WAL, and it may be an application's database.
  const store = opener(path)();
  return opened([sqliteCache(store, options)], otherNamespace, () => store.disconnect());
}

function opened(caches: Cache[], whyEmpty: string, after?: () => unknown): Opened {
  return {
    caches: caches.map((cache) => backendOf(cache) as Backend),
    whyEmpty,
    async close() {
      for (const cache of caches) await cache.close();
      await after?.();
    },
  };
}

async function holdsCache(path: string): Promise<boolean> {
  const lookout = opener(path)();
  try {
    return (
      ((await lookout.query('SELECT 1 FROM sqlite_master WHERE name = ?', ENTRIES)) as unknown[]).length > 0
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
