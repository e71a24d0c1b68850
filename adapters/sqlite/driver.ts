import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { loadNodeSqlite } from './node-store.js';
import { isSqlite3Loaded, loadSqlite3 } from './sqlite3-store.js';
import { IN_MEMORY, type SqliteStore } from './store.js';

type Driver = (path: string) => SqliteStore;

/**
 * Two copies of SQLite in one process do not see each other's locks, and can damage a file that both have open
 * (sqlite.org/howtocorrupt.html). So a process that has loaded sqlite3 by the time it first opens a file
 * uses that, and the choice stands.
 */
let chosen: Driver | undefined;

function choose(available: Driver): Driver {
  try {
    return isSqlite3Loaded() ? loadSqlite3() : available;
  } catch {
    return available;
  }
}

/** Throws at once if there is no driver, and gives a function that opens the file. */
export function opener(path: string): () => SqliteStore {
  const available = chosen ?? loadNodeSqlite() ?? loadSqlite3();
  return () => {
    if (path !== IN_MEMORY) mkdirSync(dirname(path), { recursive: true });
    return (chosen ??= choose(available))(path);
  };
}
