import { sha256 } from './sha256.js';

/**
 * object-hash's digest of a text, bit for bit. Its build for browsers has no SHA-256, so it would weigh
 * 10 kB there only to put this heading on the text.
 */
export function digest(text: string): string {
  return sha256(`string:${text.length}:${text}`);
}
