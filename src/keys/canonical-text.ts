import { bytesDigest } from './digest.js';
import { TypeTag, type Token, type Tokens } from './tokens.js';

/** The canonical form. Stored keys depend on it, so it never changes. */
export function canonicalText({ tokens, length }: Tokens): string {
  const words = new Array<string>(length + 1);
  words[0] = '';
  for (let index = 0; index < length; index++) words[index + 1] = wordFor(tokens[index]);
  return words.join(',');
}

function wordFor(token: Token): string {
  if (typeof token === 'string') return JSON.stringify(token);
  if (token instanceof TypeTag) return token.text;
  if (token instanceof Uint8Array) return `#${bytesDigest(token)}`;
  return typeof token === 'bigint' ? `${token}n` : String(token);
}
