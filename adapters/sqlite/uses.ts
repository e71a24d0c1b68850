import { hasCode } from '../contract/errors.js';
import type { Connection, Run } from './connection.js';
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
  private queued = false;

  constructor(connection: Connection, namespace: string) {
    this.connection = connection;
    this.namespace = namespace;
  }

  add(key: string): Promise<unknown> | undefined {
    this.keys.delete(key);
    this.keys.add(key);
    if (this.queued) return undefined;
    if (this.keys.size >= BATCH) return this.flush(false);
    if (this.timer) return undefined;
    if (performance.now() - this.lastWrite >= INTERVAL) return this.flush(false);
    this.timer = setTimeout(() => void this.flush(false), INTERVAL);
    return undefined;
  }

  /** Never fails: a use that goes unrecorded only makes its entry look older. */
  async flush(patient: boolean): Promise<void> {
    this.stopTimer();
    if (this.keys.size === 0) return;
    this.queued = true;
    await this.connection.turn((run) => this.record(run, patient)).catch(() => this.keys.clear());
    this.queued = false;
  }

  /** Writes them in a turn that is under way. Only a deadline fails it. */
  async record(run: Run, patient: boolean): Promise<void> {
    this.stopTimer();
    if (this.keys.size === 0) return;
    const keys = [...this.keys];
    this.keys.clear();
    this.lastWrite = performance.now();
    try {
      for (let from = 0; from < keys.length; from += BATCH)
        await run(RECORD, [this.namespace, JSON.stringify(keys.slice(from, from + BATCH))], patient);
    } catch (error) {
      if (hasCode(error, 'STORE_TIMEOUT')) throw error;
    }
  }

  private stopTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
