import objectHash from 'object-hash';
import { sourceOf } from '../../adapters/values/source.js';
import { portableSha256 } from './portable-sha256.js';

let hasSha256: boolean | undefined;

/** object-hash's build for browsers refuses the algorithm. */
function offersSha256(): boolean {
  try {
    objectHash('', { algorithm: 'sha256' });
    return true;
  } catch {
    return false;
  }
}

/**
 * object-hash's SHA-256 of a text. It only ever gets flat, well-formed text: given structures, it
 * hashes different ones alike, and takes quadratic time.
 */
export function digest(text: string): string {
  if ((hasSha256 ??= offersSha256())) return objectHash(text, { algorithm: 'sha256' });
  const input = objectHash(text, { algorithm: 'passthrough' });
  const crypto = globalThis.process?.getBuiltinModule?.('node:crypto');
  return crypto?.createHash('sha256').update(input).digest('hex') ?? portableSha256(input);
}

/** The same wherever the file was checked out, whatever its line endings. */
export function sourceDigest(fn: object): string {
  return digest(JSON.stringify(sourceOf(fn).replaceAll('\r\n', '\n')));
}

/** Keeps each base64 text far below the longest string that an engine allows. */
const CHUNK = 3 * 1024 ** 2;

export function bytesDigest(bytes: Uint8Array): string {
  const digests: string[] = [];
  for (let start = 0; start < bytes.length; start += CHUNK)
    digests.push(digest(base64(bytes.subarray(start, start + CHUNK))));
  return digests.join('');
}

function base64(bytes: Uint8Array): string {
  if (globalThis.Buffer) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}
