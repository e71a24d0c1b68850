/** The part of a Keyv instance, version 5 or 6, that is used here. */
export interface KeyvLike {
  readonly store: unknown;
  readonly namespace?: string | undefined;
  getRaw(key: string): Promise<unknown>;
  set(key: string, value: string, ttl?: number): Promise<boolean>;
  delete(key: string): Promise<boolean>;
  deleteMany(keys: string[]): Promise<unknown>;
}

export function isKeyv(value: unknown): value is KeyvLike {
  const methods = ['getRaw', 'set', 'delete', 'deleteMany'];
  return (
    typeof value === 'object' &&
    value !== null &&
    'store' in value &&
    methods.every((name) => typeof Reflect.get(value, name) === 'function')
  );
}

/** What some of the stores behind a Keyv have. */
export interface InnerStore {
  readonly namespace?: string;
  readonly opts?: { dialect?: string; table?: string; uri?: string; url?: string };
  readonly throwOnErrors?: boolean;
  readonly client?: { readonly isOpen?: boolean };
  keys?: () => unknown;
  query?: (sql: string, ...parameters: unknown[]) => Promise<unknown>;
  iterator?: (namespace?: string) => AsyncIterable<unknown>;
}

/** The user's own store. Keyv 6 puts an adapter around a Map or an older store. */
export function innerStore(keyv: KeyvLike): InnerStore {
  const outer = keyv.store as InnerStore & { store?: InnerStore; capabilities?: unknown };
  return (outer.capabilities ? outer.store : undefined) ?? outer;
}

const places = new WeakMap<object, Map<string | undefined, object>>();

/** The same for two Keyv instances that are known to see each other's entries. */
export function placeOf(keyv: KeyvLike): string | object {
  const store = innerStore(keyv);
  const address = store.opts?.uri ?? store.opts?.url;
  if (address && !address.includes(':memory:'))
    return JSON.stringify([address, store.opts?.table, keyv.namespace]);
  const namespaces = places.get(store) ?? new Map<string | undefined, object>();
  const place = namespaces.get(keyv.namespace) ?? {};
  places.set(store, namespaces.set(keyv.namespace, place));
  return place;
}
