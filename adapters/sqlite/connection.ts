import { withStoreDeadline } from '../scheduling/deadline.js';
import { cacheClosed, MemoiseError, messageOf, systemCode } from '../contract/errors.js';
import { Queue } from '../scheduling/queue.js';
import { unwatched } from '../scheduling/steps.js';
import type { Milliseconds } from '../contract/units.js';
import type { SqliteStore } from './driver.js';
import { SET_UP } from './schema.js';

const OWN_SET_UP = [
  // SQLite waits for a lock on one of Node's few I/O threads, so it waits briefly and we try again.
  'PRAGMA busy_timeout = 20',
  // A miss changes a little of each of about eight pages, so they are small, and are synced every 8 MB.
  'PRAGMA page_size = 2048',
  'PRAGMA wal_autocheckpoint = 4000',
  'PRAGMA journal_mode = WAL',
  'PRAGMA synchronous = NORMAL',
  'PRAGMA temp_store = MEMORY',
  ...SET_UP,
];

/** Faults for which the driver does not say which file it means. */
const UNOPENABLE: unknown[] = ['SQLITE_CANTOPEN', 'SQLITE_NOTADB', 'SQLITE_CORRUPT'];

/** Runs statements one at a time, in order, each under a deadline that starts once it has its turn and the file is open. */
export class Connection {
  closed = false;
  private readonly source: SqliteStore | (() => SqliteStore);
  private readonly timeout: Milliseconds;
  private store: SqliteStore | undefined;
  private readonly queue = new Queue(1);
  /** A statement that outlived its deadline still occupies a thread, and no second one joins it. */
  private straggler: Promise<unknown> | undefined;

  constructor(source: SqliteStore | (() => SqliteStore), timeout: Milliseconds) {
    this.source = source;
    this.timeout = timeout;
  }

  /** Unless `patient`, it fails at once if another process is writing. */
  query<Row>(sql: string, parameters: unknown[], patient = true): Promise<Row[]> {
    if (this.closed) return Promise.reject(cacheClosed());
    return this.queue.run(async () => {
      const store = await this.open();
      return (await this.execute(() => store.query(sql, ...parameters), patient)) as Row[];
    });
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    // This is the last turn. If a deadline fails it, that has failed all the others too.
    await this.queue.run(() => Promise.resolve()).catch(() => undefined);
    const { store } = this;
    if (!store || store === this.source) return;
    // SQLite refuses to close under a running statement.
    const closing = Promise.resolve(this.straggler).then(() => store.disconnect());
    await withStoreDeadline(closing, this.timeout);
  }

  private async open(): Promise<SqliteStore> {
    if (this.store) return this.store;
    const { source } = this;
    const own = typeof source === 'function';
    const store = own ? source() : source;
    try {
      for (const sql of own ? OWN_SET_UP : SET_UP) await this.execute(() => store.query(sql), true);
      return (this.store = store);
    } catch (error) {
      if (own) unwatched(() => store.disconnect());
      if (!UNOPENABLE.includes(systemCode(error))) throw error;
      const message = `${store.opts.db} cannot be opened (${messageOf(error)}). Give sqliteCache() a SQLite file that it may write to, or a new path.`;
      throw new MemoiseError('STORE_FAILED', message, { cause: error });
    }
  }

  private execute(statement: () => Promise<unknown>, patient: boolean): Promise<unknown> {
    let late = false;
    const attempts = async (): Promise<unknown> => {
      if (this.straggler) await this.straggler;
      while (!late) {
        try {
          return await statement();
        } catch (error) {
          if (systemCode(error) !== 'SQLITE_BUSY' || !patient) throw error;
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
