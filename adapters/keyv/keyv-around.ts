import { isKeyv, type KeyvLike, type KeyvOrStore, type KeyvStoreLike } from './keyv-like.js';

/** What an adapter may have besides the methods of a Map. */
interface Adapter extends KeyvStoreLike {
  readonly namespace?: string | undefined;
  /** An adapter for Keyv 6 prefixes its own keys, and takes a time of expiry in place of a ttl. */
  readonly capabilities?: { readonly expires?: boolean };
  set(key: string, value: string, lifetime?: number): unknown;
  deleteMany?(keys: string[]): unknown;
  on?(event: 'error', listener: () => void): unknown;
}

const around = new WeakMap<KeyvStoreLike, KeyvLike>();

export function keyvFor(given: KeyvOrStore): KeyvLike {
  if (isKeyv(given)) return given;
  const keyv = around.get(given) ?? new KeyvAround(given);
  around.set(given, keyv);
  return keyv;
}

/** A Keyv around a Map or an adapter. Its methods work once it is `loaded`, so only those who use it import keyv. */
export class KeyvAround implements KeyvLike {
  readonly store: Adapter;
  readonly namespace: string | undefined;
  private keyv!: KeyvLike;

  constructor(store: Adapter) {
    this.store = store;
    this.namespace = store.namespace;
    // As under any Keyv, an `error` event must not end the process. The operation fails too, and that is reported.
    store.on?.('error', () => undefined);
  }

  get loaded(): boolean {
    return this.keyv !== undefined;
  }

  async load(): Promise<void> {
    const { Keyv } = await import('keyv');
    const { store, namespace } = this;
    const modern = store.capabilities?.expires === true;
    // Keyv writes its namespace on the store that it is given, so it gets a stand-in.
    const standIn = {
      get: (key: string) => store.get(key),
      set: (key: string, value: string, ttl?: number) =>
        store.set(key, value, modern && ttl ? Date.now() + ttl : ttl),
      delete: (key: string) => store.delete(key),
      deleteMany: store.deleteMany?.bind(store),
      clear: () => undefined,
    };
    this.keyv ??= new Keyv({ store: standIn, namespace, useKeyPrefix: !modern, throwOnErrors: true });
  }

  getRaw(key: string): Promise<unknown> {
    return this.keyv.getRaw(key);
  }

  set(key: string, value: string, ttl?: number): Promise<boolean> {
    return this.keyv.set(key, value, ttl);
  }

  delete(key: string): Promise<boolean> {
    return this.keyv.delete(key);
  }

  deleteMany(keys: string[]): Promise<unknown> {
    return this.keyv.deleteMany(keys);
  }
}
