import type { Connection } from './connection.js';
import { BATCH, ENTRIES } from './schema.js';

const INTERVAL = 20;

/** Every row exists, so this only updates. As an UPDATE, SQLite would read the whole list for each row. */
const RECORD = `
  INSERT INTO ${ENTRIES}
  SELECT ns, entry.key, body, bytes, written, expires, (SELECT max(used) FROM ${ENTRIES} WHERE ns = ?1) + 1 + touched.key
    FROM json_each(?2) touched CROSS JOIN ${ENTRIES} entry WHERE ns = ?1 AND entry.key = touched.value
  ON CONFLICT (ns, key) DO UPDATE SET used = excluded.used`;

/** Records hits for LRU order. A write for each would cost more than the hit, so those close together share one. */
export class Uses {
  private readonly connection: Connection;
  private readonly namespace: string;
  /** In order of use. */
  private readonly keys = new Set<string>();
  private lastWrite = -Infinity;
  private timer: NodeJS.Timeout | undefined;

  constructor(connection: Connection, namespace: string) {
    this.connection = connection;
    this.namespace = namespace;
  }

  add(key: string): Promise<unknown> | undefined {
    this.keys.delete(key);
    this.keys.add(key);
    if (this.keys.size >= BATCH) return this.flush(false);
    if (this.timer) return undefined;
    if (performance.now() - this.lastWrite >= INTERVAL) return this.flush(false);
    this.timer = setTimeout(() => void this.flush(false), INTERVAL);
    return undefined;
  }

  /** Never fails: a use that goes unrecorded only makes its entry look older. */
  flush(patient: boolean): Promise<unknown> | undefined {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.keys.size === 0) return undefined;
    const keys = JSON.stringify([...this.keys]);
    this.keys.clear();
    this.lastWrite = performance.now();
    return this.connection.query(RECORD, [this.namespace, keys], patient).catch(() => undefined);
  }
}
