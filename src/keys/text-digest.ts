import objectHash from 'object-hash';
import { sha256 } from './sha256.js';

let hasSha256: boolean | undefined;
let hashAtOnce: ((algorithm: string, text: string) => string) | false | undefined;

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
  // The same bytes as object-hash feeds its hash, without the objects that it makes for every call.
  hashAtOnce ??= globalThis.process?.getBuiltinModule?.('node:crypto')?.hash ?? false;
  if (hashAtOnce) return hashAtOnce('sha256', `string:${text.length}:${text}`);
  if ((hasSha256 ??= offersSha256())) return objectHash(text, { algorithm: 'sha256' });
  return sha256(objectHash(text, { algorithm: 'passthrough' }));
}
