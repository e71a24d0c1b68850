import { onTestFinished } from 'vitest';
import { opener } from '../../adapters/sqlite/driver.js';
import type { SqliteStore } from '../../adapters/sqlite/store.js';

// The first file to be opened settles the driver, so that it is node:sqlite wherever Node has that.
await opener(':memory:')().disconnect();
export const { default: KeyvSqlite } = await import('@keyv/sqlite');

/** Another connection through the cache's own driver: one through a second driver would not see its locks. */
export function connectionTo(file: string): SqliteStore {
  const store = opener(file)();
  onTestFinished(() => store.disconnect());
  return store;
}

/** The rows in the tables of entries and runs. */
export async function rowsIn(store: SqliteStore): Promise<number> {
  const counts = ['entries', 'bodies', 'tags', 'totals', 'leases', 'invalidations'].map(
    (table) => `(SELECT count(*) FROM memoise_v1_${table})`,
  );
  const [{ total }] = (await store.query(`SELECT ${counts.join(' + ')} total`)) as [{ total: number }];
  return total;
}
