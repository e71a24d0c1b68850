import { setTimeout as pause } from 'node:timers/promises';
import type { Backend, Busy, Change, Lease, LeaseRequest, Listing } from '../contract/backend.js';
import { idleTimer } from '../scheduling/deadline.js';
import { escapeKey, unescapeKey } from '../contract/entry-keys.js';
import { capped, NO_TAGS, type Entry, type Terms } from '../contract/entry.js';
import { open, seal, sizeOfText, unseal } from '../serialising/envelope.js';
import { hasCode } from '../contract/errors.js';
import { SharedLeases, type Sharing } from '../leases/shared-leases.js';
import { misfit, type EvictionCause } from '../pruning/limits.js';
import { isBounded } from '../pruning/store-bounds.js';
import { Serialising, type Settings } from '../serialising/settings.js';
import { Batches, insertion, type Send } from './batches.js';
import type { Connection } from './connection.js';
import { refusalOf } from './faults.js';
import { LeaseTable, tagList } from './lease-table.js';
import { BATCH, BODIES, DROP, ENTRIES, EVICTED, PUT, TAGS, VERSIONS, VOID } from './schema.js';
import { Uses } from './uses.js';

const READ_ONE = `SELECT key, text FROM ${ENTRIES} JOIN ${BODIES} ON id = body WHERE ns = ?1 AND key = ?2`;
const READ_MANY = READ_ONE.replace('key = ?2', 'key IN (SELECT value FROM json_each(?2))');
const GONE = `(SELECT json_group_array(json_array(key, cause)) FROM ${EVICTED})`;
/** As a real number, since `node:sqlite` refuses to read an integer past 2^53. */
const SOONEST = `(SELECT min(expires) + 0.0 FROM ${ENTRIES} entry WHERE entry.ns = ${PUT}.ns AND entry.expires IS NOT NULL)`;
const write = insertion(
  PUT,
  `key, iif(now IS NULL, NULL, ${GONE}) gone, iif(now IS NULL, NULL, ${SOONEST}) soonest`,
);
const READ_VERSIONS = `SELECT version FROM ${VERSIONS} WHERE ns = ?1 AND prefix = ?2 ORDER BY serial`;
const REMOVE = `INSERT INTO ${DROP} VALUES (?1, ?2, ?3, ?4, ?5) RETURNING ${GONE} gone`;
const PAGE = 10 * BATCH;
const LIST = `
  SELECT key, bytes FROM ${ENTRIES}
  WHERE ns = ?1 AND key >= ?2 AND written > ?3 AND (expires IS NULL OR expires > ?4) ORDER BY key LIMIT ${PAGE}`;
const VOID_TAGS = `INSERT INTO ${VOID} VALUES (?1, ?2) RETURNING ns`;
const LIST_TAGGED = `
  SELECT key FROM ${TAGS} INDEXED BY ${TAGS}_tag WHERE ns = ?1 AND tag = ?2 AND key > ?3 ORDER BY key LIMIT ${PAGE}`;
const REMOVE_OLD = `
  DELETE FROM ${ENTRIES} WHERE ns = ?1 AND key IN (SELECT key FROM ${ENTRIES} WHERE ns = ?1 AND written <= ?2 LIMIT ${BATCH})
  RETURNING key`;

/** To SQLite any blob is greater than any text. */
const AFTER_ALL_KEYS = Buffer.alloc(1);
/** The least time between two sweeps for expired rows that no write prompted. */
const SWEEP_INTERVAL = 1000;

/** Between the statements of a large removal, so that other workers get the lock. */
const BREAK = 2;
/** A tag takes about as long to write as this many bytes of a value. */
const TAG_WEIGHT = 200;

interface Row {
  readonly key: string;
  readonly token: string | null;
  readonly text: string | null;
  readonly bytes: number;
  readonly terms: Terms | undefined;
}

const NO_ROW = { key: null, token: null, text: null, bytes: 0, terms: undefined };

/** A row to write, or else a sweep: for what has expired, or for that and the limits. */
type Put = Row | 'expired' | 'limits';

interface Outcome {
  readonly held: boolean;
  /** There may be more to evict. */
  readonly more: boolean;
}

/** An invalidation whose entries are still being deleted. */
interface Invalidation {
  readonly tags: ReadonlySet<string>;
  readonly done: Promise<unknown>;
}

export class SqliteBackend extends Serialising implements Backend {
  readonly sync = false;
  readonly places: readonly (string | object)[];
  private readonly connection: Connection;
  private readonly namespace: string;
  private readonly batches: Batches;
  private readonly invalidations = new Set<Invalidation>();
  private readonly uses: Uses | undefined;
  private readonly leases: SharedLeases;
  private sweep: { readonly at: number; readonly cancel: () => void } | undefined;
  private swept = false;

  constructor(connection: Connection, file: string | undefined, settings: Settings, sharing: Sharing) {
    super(settings);
    this.places = [file === undefined ? this : JSON.stringify([file, sharing.namespace])];
    this.connection = connection;
    this.namespace = escapeKey(sharing.namespace);
    this.uses = this.limits.lru && isBounded(this.limits) ? new Uses(connection, this.namespace) : undefined;
    this.batches = new Batches(connection);
    const table = new LeaseTable(this.batches, this.namespace, sharing.leaseTime);
    this.leases = new SharedLeases(
      {
        acquire: (...args) => table.acquire(...args),
        renew: (...args) => table.renew(...args),
        release: (...args) => table.release(...args),
        commit: (key, token, entry) => this.store(key, token, entry),
      },
      sharing.leaseTime,
    );
  }

  get closed(): boolean {
    return this.connection.closed;
  }

  async read(key: string, touch: boolean): Promise<Entry | undefined> {
    const stored = escapeKey(key);
    const text = await this.batches.read(this.fetch, stored);
    if (!this.swept) this.sweepAt(0);
    const entry = text === undefined ? undefined : open(unseal(text, this.maxAge), this.codec);
    const invalidating = entry && this.invalidating(entry.terms.tags);
    if (invalidating) return invalidating.then(() => this.read(key, touch));
    const recording = entry && touch ? this.uses?.add(stored) : undefined;
    if (recording) await recording;
    return entry;
  }

  async write(key: string, entry: Entry): Promise<void> {
    await this.store(key, null, entry);
  }

  lease(key: string, request: LeaseRequest): Promise<Lease | Busy> {
    const invalidating = this.invalidating(request.tags);
    return invalidating ? invalidating.then(() => this.lease(key, request)) : this.leases.lease(key, request);
  }

  async remove(change: Change, voided?: () => void): Promise<boolean> {
    const gone = await this.drop(change);
    if ('tags' in change) this.sweepAt(0);
    if (gone.length < BATCH) return gone.some(([, cause]) => cause === null);
    const done = this.dropRest(change);
    if (!('tags' in change)) return done;
    // From here on, only the calls that meet one of these tags wait.
    const invalidation = { tags: new Set(change.tags), done };
    this.invalidations.add(invalidation);
    voided?.();
    return done.finally(() => this.invalidations.delete(invalidation));
  }

  async expireTags(tags: readonly string[]): Promise<string[]> {
    await this.query(VOID_TAGS, tagList(tags));
    this.sweepAt(0);
    const keys = new Set<string>();
    for (const tag of tags) {
      for (let after: string | undefined = ''; after !== undefined;) {
        const rows: { key: string }[] = await this.query(LIST_TAGGED, escapeKey(tag), after);
        for (const { key } of rows) keys.add(unescapeKey(key));
        after = rows[PAGE - 1]?.key;
      }
    }
    return [...keys];
  }

  async versions(group: string): Promise<string[]> {
    const rows = await this.query<{ version: string }>(READ_VERSIONS, group);
    return rows.map(({ version }) => version);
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
    await this.put('limits');
    await this.bury();
  }

  async probe(): Promise<void> {
    await this.leases.releaseStrays();
    await this.bury();
  }

  async close(): Promise<void> {
    this.batches.seal();
    void this.uses?.flush(true);
    this.sweep?.cancel();
    await this.connection.close();
  }

  private invalidating(tags: readonly string[]): Promise<unknown> | undefined {
    for (const each of this.invalidations) if (tags.some((tag) => each.tags.has(tag))) return each.done;
    return undefined;
  }

  private async drop(change: Change): Promise<[string, EvictionCause | null][]> {
    const tags = tagList('tags' in change ? change.tags : NO_TAGS);
    const [row] = await this.query<{ gone: string }>(REMOVE, ...rangeOf(change), tags, Date.now());
    return JSON.parse(row?.gone ?? '[]') as [string, EvictionCause | null][];
  }

  private async dropRest(change: Change): Promise<true> {
    do await pause(BREAK);
    while ((await this.drop(change)).length >= BATCH);
    return true;
  }

  /** Deletes what runs have left behind. */
  private async bury(): Promise<void> {
    await this.drop({ tags: NO_TAGS });
  }

  private readonly fetch: Send<string, unknown> = async (keys, run) => {
    type Found = { key: string; text: unknown };
    const rows = await (keys.length === 1
      ? run<Found>(READ_ONE, [this.namespace, keys[0]])
      : run<Found>(READ_MANY, [this.namespace, JSON.stringify(keys)]));
    const texts = new Map(rows.map(({ key, text }) => [key, text]));
    return keys.map((key) => texts.get(key));
  };

  private async store(key: string, token: string | null, entry: Entry): Promise<boolean> {
    const terms = capped(entry.terms, this.maxAge);
    const text = seal({ terms, note: undefined, payload: this.codec.encode(entry.value) });
    const row = { key: escapeKey(key), token, text, bytes: sizeOfText(text), terms };
    let refusal = misfit(this.limits, row.bytes);
    try {
      if (!refusal) return await this.put(row);
    } catch (error) {
      refusal = refusalOf(error, row.bytes);
      if (!refusal) throw error;
    }
    // The old value and the lease go all the same.
    await this.put({ ...row, text: null, terms: undefined });
    throw refusal;
  }

  /** Writes a row, drops what has expired, and evicts until the limits hold. */
  private async put(put: Put): Promise<boolean> {
    const row = typeof put === 'string' ? undefined : put;
    const weight = row?.terms ? row.bytes + TAG_WEIGHT * row.terms.tags.length : 0;
    const { held, more } = await this.batches.write(this.putAll, row?.key, put, weight);
    if (held && more) await this.put(row ? 'limits' : put);
    return held;
  }

  private readonly putAll: Send<Put, Outcome> = async (puts, run) => {
    await this.uses?.record(run, true);
    const limited = puts.some((put) => put !== 'expired');
    const limits = limited ? [this.limits.maxEntries, this.limits.maxSize] : [Infinity, Infinity];
    const given = puts.filter((put) => typeof put !== 'string');
    const rows = (given.length > 0 ? given : [NO_ROW]).map(
      ({ key, token, text, bytes, terms }, place, all) => {
        const written = terms?.copied ?? terms?.written ?? 0;
        const expires = terms && terms.expires !== Infinity ? terms.expires : null;
        const tags = tagList(terms?.tags ?? NO_TAGS);
        const now = place === all.length - 1 ? Date.now() : null;
        return [this.namespace, key, token, text, bytes, written, expires, tags, now, ...limits];
      },
    );
    const results = await write<{ key: string; gone: string | null; soonest: number | null }>(run, rows);

    // The last row evicts for all, unless its lease was lost.
    const swept = results.find(({ gone }) => gone !== null);
    const gone = JSON.parse(swept?.gone ?? '[]') as [string, EvictionCause][];
    for (const [evicted, cause] of gone) this.journal.evicted(cause, unescapeKey(evicted));
    const more = swept ? gone.length >= BATCH : results.length > 0 || given.length < puts.length;
    if (swept && !more) this.sweepAt(this.swept ? (swept.soonest ?? Infinity) : 0);
    const held = new Set(results.map(({ key }) => key));
    return puts.map((put) => ({ held: typeof put === 'string' || held.has(put.key), more }));
  };

  /** Expired rows and dead workers' leases go even if nothing more is written. */
  private sweepAt(time: number): void {
    this.swept = true;
    const at = Math.max(time, Date.now() + SWEEP_INTERVAL);
    if (this.closed || at >= (this.sweep?.at ?? Infinity)) return;
    this.sweep?.cancel();
    const cancel = idleTimer(at - Date.now(), () => {
      this.sweep = undefined;
      this.put('expired')
        .then(() => this.bury())
        .catch((error: unknown) => {
          // A lock passes. Any other fault is reported by the next operation.
          if (hasCode(error, 'STORE_TIMEOUT')) this.sweepAt(0);
        });
    });
    this.sweep = { at, cancel };
  }

  private query<Result>(sql: string, ...parameters: unknown[]): Promise<Result[]> {
    this.batches.seal();
    return this.connection.query<Result>(sql, [this.namespace, ...parameters]);
  }
}

function rangeOf(change: Change): [low: string | null, high: string | Buffer | null] {
  if ('key' in change) return [escapeKey(change.key), escapeKey(change.key)];
  // A group's keys end in hex digits.
  if ('group' in change) return [change.group, `${change.group}g`];
  return 'all' in change ? ['', AFTER_ALL_KEYS] : [null, null];
}
