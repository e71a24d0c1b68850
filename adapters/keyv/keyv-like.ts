/** The part of a Keyv instance, version 5 or 6, that is used here. */
export interface KeyvLike {
  readonly store: unknown;
  readonly namespace?: string | undefined;
  getRaw(key: string): Promise<unknown>;
  set(key: string, value: string, ttl?: number): Promise<boolean>;
  delete(key: string): Promise<boolean>;
  deleteMany(keys: string[]): Promise<unknown>;
}

/** What a Keyv takes as its store: a `Map` that can hold strings, or an adapter such as `new KeyvPostgres(url)`. */
export interface KeyvStoreLike {
  get(key: string): unknown;
  set(key: string, value: string): unknown;
  delete(key: string): unknown;
  clear(): unknown;
  /** This package's caches have the same methods, but may answer without a promise. */
  readonly sync?: undefined;
}

/** A Keyv, or a store that one is put around. */
export type KeyvOrStore = KeyvLike | KeyvStoreLike;

const hasMethods = (value: unknown, ...names: string[]): value is object =>
  typeof value === 'object' &&
  names.every((name) => typeof (value as Record<string, unknown> | null)?.[name] === 'function');

export function isKeyv(value: unknown): value is KeyvLike {
  return hasMethods(value, 'getRaw', 'set', 'delete', 'deleteMany') && 'store' in value;
}

export function isKeyvOrStore(value: unknown): value is KeyvOrStore {
  return (
    isKeyv(value) ||
    (hasMethods(value, 'get', 'set', 'delete', 'clear') && (value as KeyvStoreLike).sync === undefined)
  );
}

/** What some of the stores behind a Keyv have. */
export interface InnerStore {
  readonly namespace?: string;
  readonly opts?: { dialect?: string; table?: string; uri?: string; url?: string };
  readonly throwOnErrors?: boolean;
  readonly client?: { readonly isOpen?: boolean; readonly servers?: unknown };
  keys?: () => unknown;
  query?: (sql: string, ...parameters: unknown[]) => Promise<unknown>;
  iterator?: (namespace?: string) => AsyncIterable<unknown>;
}

/** The user's own store. Keyv 6 puts an adapter around a Map or an older store. */
export function innerStore(keyv: KeyvOrStore): InnerStore {
  const outer = (isKeyv(keyv) ? keyv.store : keyv) as InnerStore & {
    store?: InnerStore;
    capabilities?: unknown;
  };
  return (outer.capabilities ? outer.store : undefined) ?? outer;
}

const places = new WeakMap<object, Map<string | undefined, object>>();

/** The same for two Keyv instances that are known to see each other's entries. */
export function placeOf(keyv: KeyvOrStore): string | object {
  const { namespace } = keyv as KeyvLike;
  const store = innerStore(keyv);
  const address = store.opts?.uri ?? store.opts?.url;
  if (address && !address.includes(':memory:'))
    return JSON.stringify([address, store.opts?.table, namespace]);
  const namespaces = places.get(store) ?? new Map<string | undefined, object>();
  const place = namespaces.get(namespace) ?? {};
  places.set(store, namespaces.set(namespace, place));
  return place;
}
