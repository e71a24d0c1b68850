import { portableSha256 } from './portable-sha256.js';

/** In hex, by the platform's own code where that is synchronous. */
export function sha256(text: string): string {
  const crypto = globalThis.process?.getBuiltinModule?.('node:crypto');
  return crypto?.createHash('sha256').update(text).digest('hex') ?? portableSha256(text);
}
