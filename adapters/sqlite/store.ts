/** The part of a @keyv/sqlite store that is used here. */
export interface SqliteStore {
  readonly opts: { readonly db?: string; readonly table?: string };
  readonly namespace?: string | undefined;
  query(sql: string, ...parameters: unknown[]): Promise<unknown>;
  disconnect(): Promise<void>;
}

export const IN_MEMORY = ':memory:';

/** Both the table of a store that names none, and the namespace that a Keyv gives its store. */
const KEYV = 'keyv';

/** `<table>:<namespace>`, unless both are Keyv's defaults. A table's name has no colon. */
export function namespaceOf(store: SqliteStore): string | undefined {
  const { table = KEYV, namespace: option } = store.opts as { table?: string; namespace?: string };
  const namespace = [store.namespace, option].find((name) => name && name !== KEYV) ?? KEYV;
  return table === KEYV && namespace === KEYV ? undefined : `${table}:${namespace}`;
}
