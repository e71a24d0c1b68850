import type { Backend, Busy, Change, Lease, LeaseRequest, Listing } from '../contract/backend.js';
import { idleTimer } from '../scheduling/deadline.js';
import { escapeKey, unescapeKey } from '../contract/entry-keys.js';
import { capped, NO_TAGS, type Entry, type Terms } from '../contract/entry.js';
import { open, seal, sizeOfText, unseal } from '../serialising/envelope.js';
import { hasCode } from '../contract/errors.js';
import { SharedLeases, type Sharing } from '../leases/shared-leases.js';
import { isBounded, misfit, type EvictionCause } from '../pruning/limits.js';
import { Batch } from '../scheduling/batch.js';
import { Serialising, type Settings } from '../serialising/settings.js';
import type { Connection } from './connection.js';
import { LeaseTable, tagList } from './lease-table.js';
import { BATCH, BODIES, DROP, ENTRIES, EVICTED, PUT } from './schema.js';
import { Uses } from './uses.js';

const READ_ONE = `SELECT key, text FROM ${ENTRIES} JOIN ${BODIES} ON id = body WHERE ns = ?1 AND key = ?2`;
const READ_MANY = READ_ONE.replace('key = ?2', 'key IN (SELECT value FROM json_each(?2))');
const GONE = `(SELECT json_group_array(json_array(key, cause)) FROM ${EVICTED}) gone`;
const WRITE = `
  INSERT INTO ${PUT} VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)
  RETURNING ${GONE}, (SELECT min(expires) FROM ${ENTRIES} WHERE ns = ?1 AND expires IS NOT NULL) soonest`;
const REMOVE = `INSERT INTO ${DROP} VALUES (?1, ?2, ?3, ?4, ?5) RETURNING ${GONE}`;
const PAGE = 10 * BATCH;
const LIST = `
  SELECT key, bytes FROM ${ENTRIES}
  WHERE ns = ?1 AND key >= ?2 AND written > ?3 AND (expires IS NULL OR expires > ?4) ORDER BY key LIMIT ${PAGE}`;
const REMOVE_OLD = `
  DELETE FROM ${ENTRIES} WHERE ns = ?1 AND key IN (SELECT key FROM ${ENTRIES} WHERE ns = ?1 AND written <= ?2 LIMIT ${BATCH})
  RETURNING key`;

/** To SQLite any blob is greater than any text. */
const AFTER_ALL_KEYS = Buffer.alloc(1);
/** The least time between two sweeps for expired rows that no write prompted. */
const SWEEP_INTERVAL = 1000;

interface Row {
  readonly key: string | null;
  readonly token: string | null;
  readonly text: string | null;
  readonly bytes: number;
  readonly terms: Terms | undefined;
}

const NO_ROW: Row = { key: null, token: null, text: null, bytes: 0, terms: undefined };

export class SqliteBackend extends Serialising implements Backend {
  readonly sync = false;
  readonly places: readonly (string | object)[];
  private readonly connection: Connection;
  private readonly namespace: string;
  private readonly reads = new Batch((keys) => this.fetch(keys));
  private readonly uses: Uses | undefined;
  private readonly leaseTable: LeaseTable;
  private readonly leases: SharedLeases;
  private sweep: { readonly at: number; readonly cancel: () => void } | undefined;
  private swept = false;

  constructor(connection: Connection, file: string | undefined, settings: Settings, sharing: Sharing) {
    super(settings);
    this.places = [file === undefined ? this : JSON.stringify([file, sharing.namespace])];
    this.connection = connection;
    this.namespace = escapeKey(sharing.namespace);
    this.uses = this.limits.lru && isBounded(this.limits) ? new Uses(connection, this.namespace) : undefined;
    const table = (this.leaseTable = new LeaseTable(connection, this.namespace, sharing.leaseTime));
    this.leases = new SharedLeases(
      {
        acquire: (...args) => table.acquire(...args),
        renew: (...args) => table.renew(...args),
        release: (...args) => table.release(...args),
        commit: async (key, token, entry) => {
          const held = await this.store(key, token, entry);
          // A lease that tags have voided is still there after the refusal.
          if (!held) await table.release(key, token, NO_TAGS);
          return held;
        },
      },
      sharing.leaseTime,
    );
  }

  get closed(): boolean {
    return this.connection.closed;
  }

  async read(key: string, touch: boolean): Promise<Entry | undefined> {
    const stored = escapeKey(key);
    const text = await this.reads.read(stored, (texts) => texts.get(stored));
    if (!this.swept) this.sweepAt(0);
    const entry = text === undefined ? undefined : open(unseal(text, this.maxAge), this.codec);
    const recording = entry && touch ? this.uses?.add(stored) : undefined;
    if (recording) await recording;
    return entry;
  }

  async write(key: string, entry: Entry): Promise<void> {
    await this.store(key, null, entry);
  }

  lease(key: string, request: LeaseRequest): Promise<Lease | Busy> {
    return this.leases.lease(key, request);
  }

  async remove(change: Change): Promise<boolean> {
    this.reads.flush();
    const tags = tagList('tags' in change ? change.tags : NO_TAGS);
    for (;;) {
      const [row] = await this.query<{ gone: string }>(REMOVE, ...rangeOf(change), tags, Date.now());
      const gone = JSON.parse(row?.gone ?? '[]') as [string, EvictionCause | null][];
      if (gone.length < BATCH) return gone.some(([, cause]) => cause === null);
    }
  }

  async list(): Promise<Listing[]> {
    const listing: Listing[] = [];
    for (let from = ''; ;) {
      const now = Date.now();
      const rows = await this.query<Listing>(LIST, from, now - this.maxAge, now);
      for (const { key, bytes } of rows) listing.push({ key: unescapeKey(key), bytes });
      const last = rows[PAGE - 1];
      if (!last) return listing;
      // No stored key has a control character, so this is the least text that follows it.
      from = `${last.key}\u0001`;
    }
  }

  async prune(): Promise<void> {
    for (let more = this.maxAge !== Infinity; more;) {
      const rows = await this.query<{ key: string }>(REMOVE_OLD, Date.now() - this.maxAge);
      for (const { key } of rows) this.journal.evicted('maxAge', unescapeKey(key));
      more = rows.length === BATCH;
    }
    await this.put(NO_ROW, true);
    await this.leaseTable.bury();
  }

  async probe(): Promise<void> {
    await this.leases.releaseStrays();
    await this.leaseTable.bury();
  }

  async close(): Promise<void> {
    this.reads.flush();
    void this.uses?.flush(true);
    this.sweep?.cancel();
    await this.connection.close();
  }

  private async fetch(keys: string[]): Promise<Map<string, unknown>> {
    type Found = { key: string; text: unknown };
    const rows = await (keys.length === 1
      ? this.query<Found>(READ_ONE, keys[0])
      : this.query<Found>(READ_MANY, JSON.stringify(keys)));
    return new Map(rows.map(({ key, text }) => [key, text]));
  }

  private async store(key: string, token: string | null, entry: Entry): Promise<boolean> {
    const terms = capped(entry.terms, this.maxAge);
    const text = seal({ terms, note: undefined, payload: this.codec.encode(entry.value) });
    const bytes = sizeOfText(text);
    const error = misfit(this.limits, bytes);
    const held = await this.put(
      { key: escapeKey(key), token, text: error ? null : text, bytes, terms },
      true,
    );
    if (error) throw error;
    return held;
  }

  /** Writes a row and drops what has expired; then, if `limited`, evicts until the limits hold. */
  private async put({ key, token, text, bytes, terms }: Row, limited: boolean): Promise<boolean> {
    this.reads.flush();
    void this.uses?.flush(true);
    const expires = terms && terms.expires !== Infinity ? terms.expires : null;
    const row = [
      key,
      token,
      text,
      bytes,
      terms?.copied ?? terms?.written ?? 0,
      expires,
      tagList(terms?.tags ?? NO_TAGS),
    ];
    const limits = limited ? [this.limits.maxEntries, this.limits.maxSize] : [Infinity, Infinity];
    const [result] = await this.query<{ gone: string; soonest: number | null }>(
      WRITE,
      ...row,
      Date.now(),
      ...limits,
    );
    if (!result) return false;
    const gone = JSON.parse(result.gone) as [string, EvictionCause][];
    for (const [evicted, cause] of gone) this.journal.evicted(cause, unescapeKey(evicted));
    if (gone.length >= BATCH) await this.put(NO_ROW, limited);
    else this.sweepAt(this.swept ? (result.soonest ?? Infinity) : 0);
    return true;
  }

  /** Expired rows and dead workers' leases go even if nothing more is written. */
  private sweepAt(time: number): void {
    this.swept = true;
    const at = Math.max(time, Date.now() + SWEEP_INTERVAL);
    if (this.closed || at >= (this.sweep?.at ?? Infinity)) return;
    this.sweep?.cancel();
    const cancel = idleTimer(at - Date.now(), () => {
      this.sweep = undefined;
      this.put(NO_ROW, false)
        .then(() => this.leaseTable.bury())
        .catch((error: unknown) => {
          // A lock passes. Any other fault is reported by the next operation.
          if (hasCode(error, 'STORE_TIMEOUT')) this.sweepAt(0);
        });
    });
    this.sweep = { at, cancel };
  }

  private query<Result>(sql: string, ...parameters: unknown[]): Promise<Result[]> {
    return this.connection.query<Result>(sql, [this.namespace, ...parameters]);
  }
}

function rangeOf(change: Change): [low: string | null, high: string | Buffer | null] {
  if ('key' in change) return [escapeKey(change.key), escapeKey(change.key)];
  // A group's keys end in hex digits.
  if ('group' in change) return [change.group, `${change.group}g`];
  return 'all' in change ? ['', AFTER_ALL_KEYS] : [null, null];
}
