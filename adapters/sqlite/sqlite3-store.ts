import { loadPeer } from '../node/peer.js';
import type { SqliteStore } from './store.js';

type Callback<T = void> = (error: Error | null | undefined, result?: T) => void;

interface Statement {
  all(parameters: unknown[], callback: Callback<unknown>): void;
  finalize(): void;
}

interface Database {
  prepare(sql: string, callback: Callback): Statement;
  all(sql: string, callback: Callback<unknown>): void;
  configure(option: 'busyTimeout', value: number): void;
  close(callback: Callback): void;
}

type Driver = { Database: new (path: string, callback: Callback) => Database };

function promised<T>(start: (callback: Callback<T>) => unknown): Promise<T> {
  return new Promise(
    (resolve, reject) => void start((error, result) => (error ? reject(error) : resolve(result as T))),
  );
}

/** What the driver makes at once, but is ready only when it calls back. */
function whenReady<T>(make: (callback: Callback) => T): Promise<T> {
  let made: T;
  return promised<void>((callback) => (made = make(callback))).then(() => made);
}

/**
 * A store on the driver of @keyv/sqlite. That package's own compiles each statement anew, which for
 * a write of ours takes longer than running it. This one keeps the statements that take parameters.
 */
class Sqlite3Store implements SqliteStore {
  readonly opts: { readonly db: string };
  private readonly database: Promise<Database>;
  private readonly statements = new Map<string, Statement>();

  constructor(driver: Driver, path: string) {
    this.opts = { db: path };
    this.database = whenReady((callback) => new driver.Database(path, callback)).then((database) => {
      // SQLite waits for a lock on one of Node's few I/O threads, so it waits briefly and we try again.
      database.configure('busyTimeout', 20);
      return database;
    });
  }

  async query(sql: string, ...parameters: unknown[]): Promise<unknown> {
    const database = await this.database;
    if (parameters.length === 0) return promised((callback) => database.all(sql, callback));
    const statement =
      this.statements.get(sql) ?? (await whenReady((callback) => database.prepare(sql, callback)));
    // It is out of the map while it runs. One that failed may still hold a lock, and is not put back.
    this.statements.delete(sql);
    try {
      const rows = await promised((callback) => statement.all(parameters, callback));
      this.statements.get(sql)?.finalize();
      this.statements.set(sql, statement);
      return rows;
    } catch (error) {
      statement.finalize();
      throw error;
    }
  }

  async disconnect(): Promise<void> {
    const database = await this.database;
    for (const statement of this.statements.values()) statement.finalize();
    this.statements.clear();
    await promised<void>((callback) => database.close(callback));
  }
}

/** Throws `MISSING_PEER` unless @keyv/sqlite is installed. */
export function loadSqlite3(): (path: string) => SqliteStore {
  const driver = loadPeer<Driver>('@keyv/sqlite', 'sqliteCache()', 'sqlite3');
  return (path) => new Sqlite3Store(driver, path);
}

export function isSqlite3Loaded(): boolean {
  const { _cache: loaded } = process.getBuiltinModule('node:module') as { _cache?: object };
  return Object.keys(loaded ?? {}).some((file) => file.endsWith('node_sqlite3.node'));
}
