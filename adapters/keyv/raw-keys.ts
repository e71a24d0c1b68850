import { backendOf } from '../contract/cache.js';
import { withStoreDeadline } from '../scheduling/deadline.js';
import type { Milliseconds } from '../contract/units.js';
import type { InnerStore } from './keyv-like.js';

/*
 * Keyv's own iterator is no use here: it deserialises every value, other people's too, and cuts
 * keys at their first colon. The store is asked instead.
 */

function isSqlite(store: InnerStore): boolean {
  return (
    store.opts?.dialect === 'sqlite' && store.query !== undefined && /^\w+$/.test(store.opts.table ?? '')
  );
}

function hasKeys(store: InnerStore): boolean {
  return backendOf(store) !== undefined || (typeof store.keys === 'function' && Symbol.iterator in store);
}

export function canList(store: InnerStore): boolean {
  return hasKeys(store) || isSqlite(store) || typeof store.iterator === 'function';
}

/** The keys of a store as it holds them, with their namespaces. None if it cannot list them. */
export async function* rawKeys(store: InnerStore, timeout: Milliseconds): AsyncGenerator<Iterable<unknown>> {
  if (hasKeys(store)) {
    yield (await store.keys?.()) as Iterable<unknown>;
  } else if (isSqlite(store)) {
    // Its iterator pages by offset and by recursion, which is quadratic and overflows the stack.
    const sql = `SELECT key FROM ${store.opts?.table} WHERE key > ? ORDER BY key LIMIT 2000`;
    for (let last: string | undefined = ''; last !== undefined;) {
      const rows = (await withStoreDeadline(store.query?.(sql, last) as Promise<unknown>, timeout)) as {
        key: string;
      }[];
      yield rows.map((row) => row.key);
      last = rows.at(-1)?.key;
    }
  } else if (store.iterator) {
    const entries = store.iterator(store.namespace)[Symbol.asyncIterator]();
    for (;;) {
      const next = await withStoreDeadline(entries.next(), timeout);
      if (next.done) return;
      yield [Array.isArray(next.value) ? next.value[0] : next.value];
    }
  }
}
