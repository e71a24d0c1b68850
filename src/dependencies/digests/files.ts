import { createHash } from 'node:crypto';
import { closeSync, openSync, readdirSync, readSync, statSync, type BigIntStats } from 'node:fs';
import { join } from 'node:path';
import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import { sha256 } from './sha256.js';

/** A file changed this lately could change again without its times showing it. */
const SETTLED = 2000;
const MOST_REMEMBERED = 10_000;

const remembered = new Map<string, string>();

/** All that changes when a file is written or replaced, or `undefined` if it is too fresh to go by. */
export function signatureOf({ dev, ino, size, mtimeNs, ctimeNs, ctimeMs }: BigIntStats): string | undefined {
  const now = performance.timeOrigin + performance.now();
  return now - Number(ctimeMs) > SETTLED
    ? sha256([dev, ino, size, mtimeNs, ctimeNs].join()).slice(0, 32)
    : undefined;
}

/** The digest of a file's contents, or of all that is in a directory. */
export function digestOfPath(path: string): string {
  const stats = statSync(path, { bigint: true });
  if (stats.isDirectory())
    return sha256(
      JSON.stringify(
        readdirSync(path)
          .sort()
          .map((name) => [name, digestOfPath(join(path, name))]),
      ),
    );
  if (!stats.isFile()) throw new Error('it is neither a file nor a directory');
  const signature = signatureOf(stats);
  const digest = (signature && remembered.get(signature)) || digestOfFile(path);
  if (remembered.size >= MOST_REMEMBERED) remembered.clear();
  if (signature) remembered.set(signature, digest);
  return digest;
}

/** The same for a path in the `files` option. */
export function listedFileDigest(file: string): string {
  try {
    return digestOfPath(file);
  } catch (cause) {
    throw new MemoiseError(
      'UNHASHABLE_DEPENDENCY',
      `${file} is in \`files\` but cannot be read (${messageOf(cause)}). Correct its path.`,
      { cause },
    );
  }
}

function digestOfFile(path: string): string {
  const hash = createHash('sha256');
  const chunk = Buffer.allocUnsafe(256 * 1024);
  const file = openSync(path, 'r');
  try {
    for (let length; (length = readSync(file, chunk)) > 0;) hash.update(chunk.subarray(0, length));
  } finally {
    closeSync(file);
  }
  return hash.digest('hex');
}
