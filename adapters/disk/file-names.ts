import { hash } from 'node:crypto';
import { hostname } from 'node:os';
import { groupOf } from '../contract/entry-keys.js';
import { systemCode } from '../contract/errors.js';
import { newToken } from '../leases/token.js';

/*
 * An entry is `mk-<function>-<key><extension>`, both parts digests, so any key is a safe name and
 * `forget` needs only a listing. While it is written, it is that name plus `~<host>~<pid>~<token>.tmp`.
 */

const OURS = /^(mk-[0-9a-f]{12}-[0-9a-f]{40})([\w.-]*)(?:~([0-9a-f]{8})~(\d+)~\w+\.tmp)?$/;
const STEM_LENGTH = 56;

export const EXTENSION = /^(\.[\w-]{1,20}){0,3}$/;

function digest(text: string, length: number): string {
  return hash('sha256', Buffer.from(text, 'utf16le')).slice(0, length);
}

export function groupPrefix(group: string): string {
  return `mk-${digest(group, 12)}-`;
}

export function entryName(key: string, extension: string): string {
  return groupPrefix(groupOf(key) ?? '') + digest(key, 40) + extension;
}

let host: string | undefined;
const thisHost = (): string => (host ??= digest(hostname(), 8));

export function draftName(entry: string): string {
  return `${entry}~${thisHost()}~${process.pid}~${newToken()}.tmp`;
}

export function isDraft(name: string): boolean {
  return name.includes('~', STEM_LENGTH);
}

/** The extension of one of our files; `undefined` for anyone else's. */
export function extensionOf(name: string): string | undefined {
  const extension = OURS.exec(name)?.[2];
  return extension !== undefined && EXTENSION.test(extension) ? extension : undefined;
}

/** Whether the process that began a draft is known to have ended. */
export function isOrphan(draft: string): boolean {
  const [, , , writerHost, pid] = OURS.exec(draft) ?? [];
  if (writerHost !== thisHost()) return false;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return systemCode(error) === 'ESRCH';
  }
}
