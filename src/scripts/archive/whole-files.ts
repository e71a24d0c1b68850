import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import { newToken } from '../../../adapters/leases/token.js';

/** Writes aside and renames, so that the file is always whole. One that would not change is left alone. */
export function writeWhole(path: string, contents: string | Uint8Array): void {
  if (!readBytes(path)?.equals(Buffer.from(contents))) writeParts(path, [contents]);
}

/** The same for contents that are too large to join first. */
export function writeParts(path: string, parts: readonly (string | Uint8Array)[]): void {
  const draft = `${path}.${newToken()}.tmp`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    for (const part of parts) writeFileSync(draft, part, { flag: 'a' });
    renameSync(draft, path);
  } catch (cause) {
    if (existsSync(draft)) rmSync(draft);
    throw new MemoiseError(
      'STORE_FAILED',
      `${path} cannot be written (${messageOf(cause)}). Check the disk and its permissions.`,
      { cause },
    );
  }
}

export function readBytes(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

export function parseJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
}

/** `undefined` if the file is missing or damaged. */
export function readJson(path: string): unknown {
  return parseJson(readBytes(path)?.toString());
}
