import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Terms } from '../contract/entry.js';
import { damaged, readHeader, seal, unseal, type Sealed } from '../serialising/envelope.js';
import type { Bytes, Milliseconds } from '../contract/units.js';

/*
 * A file is a sealed entry whose note is `[key, bytes after the first line]`. Only what follows that
 * line is ever compressed, so pruning and listing read no further.
 */

type Note = [key: string, bodyBytes: number];

const NEWLINE = 0x0a;
const GZIP_MAGIC = 0x1f;

export function toFile(key: string, terms: Terms, payload: string, compress: boolean): Buffer {
  const body = compress ? gzipSync(payload) : Buffer.from(payload);
  const text = seal({ terms, note: [key, body.length] satisfies Note, payload });
  return Buffer.concat([Buffer.from(text.slice(0, text.length - payload.length)), body]);
}

export function fromFile(file: Buffer, key: string, maxAge: Milliseconds): Sealed {
  const start = file.indexOf(NEWLINE) + 1;
  const compressed = start > 0 && file[start] === GZIP_MAGIC;
  const text = compressed ? file.toString('utf8', 0, start) + inflate(file.subarray(start)) : file.toString();
  const sealed = unseal(text, maxAge);
  if ((sealed.note as Note)[0] !== key) throw damaged('its file belongs to another key');
  return sealed;
}

function inflate(body: Buffer): string {
  try {
    return gunzipSync(body).toString();
  } catch (error) {
    throw damaged('it is truncated or damaged', error);
  }
}

export interface Summary {
  /** Absent if the file is visibly damaged, or in an unknown format. */
  readonly entry: { readonly key: string; readonly terms: Terms } | undefined;
  readonly bytes: Bytes;
  /** Its modification time, which is its place in the order of eviction. */
  used: number;
}

const scratch = Buffer.allocUnsafeSlow(1024);

/** What a file's first line and size say. */
export function summarise(path: string, maxAge: Milliseconds): Summary {
  const file = openSync(path, 'r');
  try {
    const { size, mtimeMs } = fstatSync(file);
    let head = scratch.subarray(0, readSync(file, scratch, 0, scratch.length, 0));
    for (let length = 16 * scratch.length; !head.includes(NEWLINE) && length < 16 * size; length *= 16) {
      const larger = Buffer.allocUnsafe(Math.min(length, size));
      head = larger.subarray(0, readSync(file, larger, 0, larger.length, 0));
    }
    const start = head.indexOf(NEWLINE) + 1;
    const header = readHeader(head.toString('utf8', 0, start), maxAge);
    const [key, bodyBytes] = Array.isArray(header?.note) ? (header.note as Note) : [];
    const whole = header && typeof key === 'string' && bodyBytes === size - start;
    return { entry: whole ? { key, terms: header.terms } : undefined, bytes: size, used: mtimeMs };
  } finally {
    closeSync(file);
  }
}
