import { realpathSync, rmSync, statSync, type BigIntStats } from 'node:fs';

const statsOf = (path: string): BigIntStats | undefined =>
  statSync(path, { bigint: true, throwIfNoEntry: false });

/** No other file has the same while this one is open. */
export function identityOf(path: string): string | undefined {
  const stats = statsOf(path);
  return stats && `${stats.dev}:${stats.ino}`;
}

/** Changes when the file is replaced or written to. */
export function stateOf(path: string): string | undefined {
  const stats = statsOf(path);
  return stats && `${stats.ino}:${stats.size}:${stats.ctimeNs}`;
}

/**
 * SQLite finds a database's log and the log's index by name, and would take those of a deleted file for a
 * new one's. The index is looked for first, as a worker that creates the file makes that last.
 */
export function removeOrphans(path: string): void {
  if (!statsOf(`${path}-shm`) || statsOf(path)) return;
  for (const ending of ['-shm', '-wal']) rmSync(path + ending, { force: true });
}

/** The files that a connection has open, which stay its own when their paths come to mean others. */
export class OpenFile {
  private readonly path: string;
  private readonly identity: string | undefined;
  /** The log and its index, with their identities. */
  private readonly companions: [path: string, identity: string][] = [];

  /** `before` is the file's identity from before it was opened, if it existed. */
  constructor(path: string, before: string | undefined) {
    const now = identityOf(path);
    this.path = path;
    this.identity = before ?? now;
    if (now === undefined || now !== this.identity) return;
    const real = realpathSync(path);
    for (const companion of [`${real}-shm`, `${real}-wal`]) {
      const identity = identityOf(companion);
      if (identity) this.companions.push([companion, identity]);
    }
  }

  isReplaced(): boolean {
    return identityOf(this.path) !== this.identity;
  }

  hasLostCompanion(): boolean {
    return this.companions.some(([path, identity]) => identityOf(path) !== identity);
  }

  /** Left in place, the old file's log would be applied to the new one. */
  removeCompanions(): void {
    for (const [path, identity] of this.companions)
      if (identityOf(path) === identity) rmSync(path, { force: true });
  }
}
