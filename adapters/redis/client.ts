import { MemoiseError } from '../contract/errors.js';
import { invalidArgument } from '../contract/options.js';
import { loadPeer } from '../node/peer.js';
import { hasMethod, isClient } from './drivers/loans.js';

interface Connectable {
  connect(): Promise<unknown>;
  sendCommand(...args: never[]): unknown;
}

/** From node-redis's `createClient`, `createCluster` or `createSentinel`. */
type NodeRedisClient = Connectable & { readonly isOpen: boolean } & (
    { duplicate(): unknown } | { getSentinelNode(): unknown }
  );

/** An ioredis `Redis` or `Cluster`. */
interface IoRedisClient extends Connectable {
  readonly status: string;
  duplicate(): unknown;
}

/** A @keyv/redis store. */
export interface RedisStore {
  readonly client: unknown;
  getClient(): Promise<unknown>;
  isCluster(): boolean;
  isSentinel(): boolean;
}

/** Keyv's types do not say which store it has. */
interface KeyvAroundRedis {
  readonly store: unknown;
  getRaw(key: string): Promise<unknown>;
}

export type RedisTarget = string | NodeRedisClient | IoRedisClient | RedisStore | KeyvAroundRedis;

/** What `redisCache` was given. */
export interface ClientSource {
  /** The client of a `url` only lends its settings to a connection of our own. */
  readonly kind: 'url' | 'store' | 'client';
  /** A store may replace its client. */
  readonly holder: { readonly client: object };
  /** Of the Keyv or the store, or empty. */
  readonly namespace: string;
}

/** Keyv 5 gives this to its store when the user chose none. */
const KEYV_DEFAULT_NAMESPACE = 'keyv';

/** A Keyv, the bridge that Keyv 6 puts around a store of version 5, and the store. */
const MOST_WRAPPERS = 3;

export function sourceOf(target: RedisTarget): ClientSource {
  if (typeof target === 'string') return { kind: 'url', holder: storeAt(target), namespace: '' };
  if (isClient(target)) return { kind: 'client', holder: { client: target }, namespace: '' };
  let namespace = '';
  let layer = target as { store?: unknown; namespace?: unknown; client?: unknown } | undefined;
  for (let depth = 0; layer && depth < MOST_WRAPPERS; depth++, layer = layer.store as typeof layer) {
    if (typeof layer.namespace === 'string' && layer.namespace !== KEYV_DEFAULT_NAMESPACE)
      namespace ||= layer.namespace;
    if (hasMethod(layer, 'isCluster') && isClient(layer.client))
      return { kind: 'store', holder: layer as ClientSource['holder'], namespace };
  }
  throw invalidArgument(
    'redisCache',
    'a redis:// URL, a node-redis or ioredis client (not a pool), a @keyv/redis store, or a Keyv around such a store',
    target,
  );
}

function storeAt(url: string): ClientSource['holder'] {
  const KeyvRedis = loadPeer<{ default: new (url: string) => ClientSource['holder'] }>(
    '@keyv/redis',
    'redisCache()',
  ).default;
  try {
    if (/^rediss?:\/\//.test(url)) return new KeyvRedis(url);
  } catch {
    // The driver's error holds the URL, and so perhaps a password.
  }
  const form =
    'redis://[user:password@]host[:port][/database], or rediss:// for TLS, with special characters percent-encoded';
  throw new MemoiseError('INVALID_ARGUMENT', `redisCache() needs a URL of the form ${form}.`);
}
