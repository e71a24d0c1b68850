import { sourceOf } from '../../adapters/values/source.js';
import { digest } from './text-digest.js';

export { digest };

/** The same wherever the file was checked out, whatever its line endings. */
export function sourceDigest(fn: object): string {
  return digest(JSON.stringify(sourceOf(fn).replaceAll('\r\n', '\n')));
}

/** Keeps each base64 text far below the longest string that an engine allows. */
const CHUNK = 3 * 1024 ** 2;

export function bytesDigest(bytes: Uint8Array): string {
  let digests = '';
  for (let start = 0; start < bytes.length; start += CHUNK)
    digests += digest(base64(bytes.subarray(start, start + CHUNK)));
  return digests;
}

function base64(bytes: Uint8Array): string {
  if (globalThis.Buffer) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}
