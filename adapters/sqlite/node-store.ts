import { withoutExperimentalWarnings } from '../node/warnings.js';
import type { SqliteStore } from './store.js';

interface Database {
  prepare(sql: string): { all(...parameters: unknown[]): unknown[] };
  close(): void;
}

type Driver = { DatabaseSync: new (path: string) => Database };

/** SQLite's result codes, by the names that sqlite3 gives them. */
const CODES: Record<number, string> = {
  5: 'SQLITE_BUSY',
  11: 'SQLITE_CORRUPT',
  13: 'SQLITE_FULL',
  14: 'SQLITE_CANTOPEN',
  18: 'SQLITE_TOOBIG',
  19: 'SQLITE_CONSTRAINT',
  26: 'SQLITE_NOTADB',
};

/** A store on `node:sqlite`. That is synchronous, so it never waits for a lock: the caller tries again. */
class NodeStore implements SqliteStore {
  readonly opts: { readonly db: string };
  private readonly driver: Driver;
  private database: Database | undefined;
  private readonly statements = new Map<string, (parameters: unknown[]) => unknown[]>();

  constructor(driver: Driver, path: string) {
    this.driver = driver;
    this.opts = { db: path };
  }

  query(sql: string, ...parameters: unknown[]): Promise<unknown> {
    try {
      const statement = this.statements.get(sql) ?? this.prepare(sql);
      if (parameters.length > 0) this.statements.set(sql, statement);
      return Promise.resolve(statement(parameters));
    } catch (thrown) {
      const error = thrown as Error & { errcode?: number };
      const code = CODES[(error.errcode ?? 0) & 0xff];
      return Promise.reject(code ? Object.assign(error, { code }) : error);
    }
  }

  disconnect(): Promise<void> {
    return new Promise((resolve) => {
      this.statements.clear();
      this.database?.close();
      resolve();
    });
  }

  /** Early releases of `node:sqlite` take `?1` for a name, so each becomes a plain `?`. */
  private prepare(sql: string): (parameters: unknown[]) => unknown[] {
    const places = Array.from(sql.matchAll(/\?(\d+)/g), ([, number]) => Number(number) - 1);
    this.database ??= new this.driver.DatabaseSync(this.opts.db);
    const statement = this.database.prepare(sql.replace(/\?\d+/g, '?'));
    return (parameters) =>
      statement.all(...(places.length > 0 ? places.map((at) => parameters[at]) : parameters));
  }
}

/** `undefined` before Node 22.13, and on Bun and Deno, where a module of that name is another implementation. */
export function loadNodeSqlite(): ((path: string) => SqliteStore) | undefined {
  if (process.versions.bun || process.versions.deno) return undefined;
  const driver = withoutExperimentalWarnings(
    () => process.getBuiltinModule('node:sqlite') as Driver | undefined,
  );
  return driver && ((path) => new NodeStore(driver, path));
}
