import type { Connection } from './connection.js';
import { ENTRIES } from './schema.js';

const INTERVAL = 20;

const RECORD = `
  UPDATE ${ENTRIES} SET used = newest.used + 1 + touched.key
  FROM (SELECT max(used) used FROM ${ENTRIES} WHERE ns = ?1) newest, json_each(?2) touched
  WHERE ns = ?1 AND ${ENTRIES}.key = touched.value AND ${ENTRIES}.key IN (SELECT value FROM json_each(?2))`;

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
