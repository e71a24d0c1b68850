import { setImmediate as nextTurn } from 'node:timers/promises';
import { withStoreDeadline } from '../scheduling/deadline.js';
import { systemCode } from '../contract/errors.js';
import { cacheClosed } from '../contract/closed.js';
import { Queue } from '../scheduling/queue.js';
import type { Milliseconds } from '../contract/units.js';
import { opener } from './driver.js';
import { explained, isDamage } from './faults.js';
import { identityOf, OpenFile, removeOrphans, stateOf } from './open-file.js';
import { SET_UP } from './schema.js';
import type { SqliteStore } from './store.js';

const OWN_SETTINGS = [
  // A miss changes a little of each of about eight pages, so they are small, and are synced every 8 MB.
  'PRAGMA page_size = 2048',
  'PRAGMA wal_autocheckpoint = 4000',
  'PRAGMA journal_mode = WAL',
  'PRAGMA synchronous = NORMAL',
  'PRAGMA temp_store = MEMORY',
];

const SHORT_WAIT = 20;

/** Runs a statement. Unless `patient`, it soon gives up if another process is writing. */
export type Run = <Row>(sql: string, parameters: unknown[], patient?: boolean) => Promise<Row[]>;

/**
 * Runs statements one at a time, in order, each under a deadline that starts once it has its turn and the
 * file is open. It follows its path, if that comes to mean another file.
 */
export class Connection {
  closed = false;
  private source: SqliteStore | (() => SqliteStore);
  private readonly settings: readonly string[];
  private readonly timeout: Milliseconds;
  private readonly path: string | undefined;
  /** The file of the user's store, when we were given it. */
  private readonly given: string | undefined;
  private store: SqliteStore | undefined;
  private file: OpenFile | undefined;
  /** A damaged file is left alone until it changes. */
  private damage: { readonly error: unknown; readonly state: string } | undefined;
  private readonly queue = new Queue(1);
  /** A statement that outlived its deadline still occupies a thread, and no second one joins it. */
  private straggler: Promise<unknown> | undefined;

  constructor(source: SqliteStore | (() => SqliteStore), timeout: Milliseconds, path?: string) {
    const own = typeof source === 'function';
    this.source = source;
    this.settings = own ? OWN_SETTINGS : [];
    this.timeout = timeout;
    this.path = path;
    this.given = own || !path ? undefined : identityOf(path);
  }

  query<Row>(sql: string, parameters: unknown[]): Promise<Row[]> {
    return this.turn((run) => run<Row>(sql, parameters));
  }

  /** Gives `work` the connection to itself. The event loop goes round before each statement, as a driver may be synchronous. */
  turn<Result>(work: (run: Run) => Promise<Result>): Promise<Result> {
    if (this.closed) return Promise.reject(cacheClosed());
    return this.queue.run(async () => {
      await nextTurn();
      const store = await this.open();
      let statements = 0;
      return work(async <Row>(sql: string, parameters: unknown[], patient = true) => {
        if (statements++ > 0) await nextTurn();
        if (this.damage) throw this.damage.error;
        try {
          return (await this.execute(() => store.query(sql, ...parameters), patient)) as Row[];
        } catch (error) {
          throw await this.failure(error);
        }
      });
    });
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    // This is the last turn. If a deadline fails it, that has failed all the others too.
    await this.queue.run(() => Promise.resolve()).catch(() => undefined);
    await this.disconnect();
  }

  private async disconnect(): Promise<void> {
    const { store } = this;
    this.store = undefined;
    if (!store || store === this.source) return;
    // SQLite refuses to close under a running statement.
    const closing = Promise.resolve(this.straggler).then(() => store.disconnect());
    this.file = undefined;
    await withStoreDeadline(closing, this.timeout);
  }

  private async open(): Promise<SqliteStore> {
    const { path } = this;
    if (path) await this.follow(path);
    if (this.store) return this.store;
    const { source } = this;
    const own = typeof source === 'function';
    if (path && own) removeOrphans(path);
    const before = path && own ? identityOf(path) : this.given;
    const store = (this.store = own ? source() : source);
    try {
      for (const sql of [...this.settings, ...SET_UP]) await this.execute(() => store.query(sql), true);
      if (path) this.file = new OpenFile(path, before);
      return store;
    } catch (error) {
      const failure = await this.failure(error);
      this.disconnect().catch(() => undefined);
      throw failure;
    }
  }

  /** Lets go of a file that the path no longer means. */
  private async follow(path: string): Promise<void> {
    if (this.damage && this.damage.state === stateOf(path)) throw this.damage.error;
    this.damage = undefined;
    const { source } = this;
    const own = typeof source === 'function';
    if (!own && this.given) this.file ??= new OpenFile(path, this.given);
    const { file } = this;
    const replaced = file?.isReplaced();
    if (!file || !(replaced || (own && file.hasLostCompanion()))) return;
    // The user's store cannot be opened again, so a connection of ours takes its place, unless they have closed it.
    if (!own) {
      await this.execute(() => source.query('SELECT 1'), true).catch((error: unknown) => {
        if (!isDamage(error)) throw error;
      });
    }
    if (replaced) file.removeCompanions();
    await this.disconnect();
    if (!own) this.source = opener(path);
    this.file = undefined;
  }

  private async failure(cause: unknown): Promise<unknown> {
    const { path } = this;
    const error = explained(cause, path);
    if (!path || !isDamage(cause)) return error;
    const identity = identityOf(path);
    if (this.file?.isReplaced()) return error;
    await this.disconnect().catch(() => undefined);
    const state = stateOf(path);
    if (state && identityOf(path) === identity) this.damage = { error, state };
    return error;
  }

  private execute(statement: () => Promise<unknown>, patient: boolean): Promise<unknown> {
    let late = false;
    const lastTry = patient ? Infinity : performance.now() + SHORT_WAIT;
    const attempts = async (): Promise<unknown> => {
      if (this.straggler) await this.straggler;
      while (!late) {
        try {
          return await statement();
        } catch (error) {
          if (systemCode(error) !== 'SQLITE_BUSY' || performance.now() >= lastTry) throw error;
          await new Promise((resolve) => setTimeout(resolve, 3 * Math.random()));
        }
      }
      return undefined;
    };
    const work = attempts();
    return withStoreDeadline(work, this.timeout).catch((error: unknown) => {
      late = true;
      const straggler = Promise.allSettled([work]).then(() => {
        if (this.straggler === straggler) this.straggler = undefined;
      });
      this.straggler = straggler;
      throw error;
    });
  }
}
