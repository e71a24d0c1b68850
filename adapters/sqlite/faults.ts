import { hasCode, MemoiseError, messageOf, systemCode } from '../contract/errors.js';
import type { Bytes } from '../contract/units.js';

/** With no room for an entry of this size, there may still be room for most. */
const LARGE = 64 * 1024;

export const isDamage = (error: unknown): boolean =>
  systemCode(error) === 'SQLITE_CORRUPT' || systemCode(error) === 'SQLITE_NOTADB';

/** A driver's error with its remedy, where we know one. The driver does not say which file it means. */
export function explained(error: unknown, file: string | undefined): unknown {
  const as = (code: MemoiseError['code'], message: string): MemoiseError =>
    new MemoiseError(code, message, { cause: error });
  const reason = messageOf(error);
  switch (systemCode(error)) {
    case 'SQLITE_TOOBIG':
      return as('VALUE_TOO_LARGE', `SQLite refuses a value, name or tag (${reason}). Make it smaller.`);
    case 'SQLITE_CONSTRAINT':
      return as(
        'UNSTORABLE_VALUE',
        `SQLite refuses an entry (${reason}). Check the triggers on the cache's tables.`,
      );
    case 'SQLITE_CANTOPEN':
      return as(
        'STORE_FAILED',
        `${file} cannot be opened (${reason}). Give sqliteCache() a SQLite file that it may write to, or a new path.`,
      );
    case 'SQLITE_NOTADB':
    case 'SQLITE_CORRUPT':
      return as(
        'STORE_FAILED',
        `${file} cannot be opened (${reason}). It is damaged or no SQLite file. Delete it or move it away, with its -wal and -shm files, and caching resumes. Or give sqliteCache() a new path.`,
      );
    default:
      return error;
  }
}

/** The error to report if the fault lies in one entry of this size, and the store is well. */
export function refusalOf(error: unknown, bytes: Bytes): MemoiseError | undefined {
  if (hasCode(error, 'VALUE_TOO_LARGE', 'UNSTORABLE_VALUE')) return error;
  if (systemCode(error) !== 'SQLITE_FULL' || bytes < LARGE) return undefined;
  const message = `An entry of ${bytes} bytes is not stored (${messageOf(error)}). Free some space, or lower the cache's \`maxSize\`.`;
  return new MemoiseError('VALUE_TOO_LARGE', message, { cause: error });
}

/** Whether one row of several can have caused this. */
export const mayBeOneRow = (error: unknown): boolean => refusalOf(error, Infinity) !== undefined;
