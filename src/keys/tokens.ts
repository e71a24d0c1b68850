import { unitAt } from '../../adapters/values/code-unit.js';
import { keptSize } from '../../adapters/values/size.js';
import { bytesDigest } from './digest.js';
import { bytesHash, floatHash, mix, SEED, textHash } from './hash.js';

/*
 * The one definition of "the same arguments": they flatten to the same list of tokens. Memory
 * compares the lists; a store hashes their text. Every structure announces its length before its
 * contents, so no two values share a list.
 */

/** A token that is no value of the user's: the start of an array, a set of property names, a class. */
export class TypeTag {
  declare readonly text: string;
  declare readonly hash: number;

  constructor(...words: unknown[]) {
    this.text = JSON.stringify(words);
    this.hash = textHash(this.text);
  }
}

/** The primitives for which `===` is sameness. Each can be the key of a Map. */
export type Plain = string | number | bigint | boolean | null | undefined;
export type Token = Plain | TypeTag | Uint8Array;

export const ARRAY = new TypeTag('array');
const NEGATIVE_ZERO = new TypeTag('-0');
const NOT_A_NUMBER = new TypeTag('NaN');

/** All but -0 and NaN, which `===` and a Map misjudge, and which are written as type tags. */
export function isOrdinary(value: number): boolean {
  return value === value && !Object.is(value, -0);
}

/** Whether a value stands for itself among the tokens. */
export function isPlain(value: unknown): value is Plain {
  if (typeof value === 'string') return true;
  if (typeof value === 'number') return isOrdinary(value);
  return typeof value === 'object'
    ? value === null
    : typeof value !== 'function' && typeof value !== 'symbol';
}

/** What a token adds to a hash. */
export function wordOf(token: Token): number {
  if (typeof token === 'string') return textHash(token);
  if (typeof token === 'number') return (token | 0) === token ? token | 0 : floatHash(token);
  if (typeof token === 'bigint') return ~textHash(token.toString(32));
  if (typeof token !== 'object' || token === null)
    return SEED ^ (token ? 1 : token === false ? 2 : token === null ? 3 : 4);
  return token instanceof TypeTag ? token.hash : bytesHash(token);
}

export function hashOf({ tokens, length }: Tokens): number {
  let hash = SEED | 0;
  for (let index = 0; index < length; index++) hash = mix(hash, wordOf(tokens[index]));
  return hash;
}

export interface Tokens {
  readonly tokens: readonly Token[];
  readonly length: number;
}

export class TokenWriter implements Tokens {
  readonly tokens: Token[] = [];
  length = 0;
  /** Whether all the tokens came from plain objects, arrays and the primitives that stand for themselves. */
  plainData = true;

  primitive(value: Plain): void {
    if (typeof value !== 'number' || isOrdinary(value)) this.tokens[this.length++] = value;
    else this.typeTag(value === 0 ? NEGATIVE_ZERO : NOT_A_NUMBER);
  }

  typeTag(typeTag: TypeTag): void {
    this.plainData = false;
    this.tokens[this.length++] = typeTag;
  }

  /** Holds the bytes themselves, until a snapshot copies them. */
  bytes(bytes: Uint8Array): void {
    this.tokens[this.length++] = bytes;
  }
}

/** Tokens as they were at one moment. Nothing that happens to the arguments afterwards changes them. */
export class Snapshot implements Tokens {
  declare readonly tokens: readonly Token[];
  declare readonly length: number;

  constructor({ tokens, length }: Tokens) {
    const copy = tokens.slice(0, length);
    for (let index = 0; index < length; index++) {
      const token = copy[index];
      if (token instanceof Uint8Array) copy[index] = token.slice();
    }
    this.tokens = copy;
    this.length = length;
  }
}

/** What finds a call in memory: its one plain argument, or else a snapshot. */
export type Key = Plain | Snapshot;

export function isSingle(list: Tokens): boolean {
  return list.length === 1 && (typeof list.tokens[0] !== 'object' || list.tokens[0] === null);
}

export function keyOf(list: Tokens): Key {
  return isSingle(list) ? (list.tokens[0] as Plain) : new Snapshot(list);
}

export function tokensOf(key: Key): Tokens {
  return key instanceof Snapshot ? key : { tokens: [key], length: 1 };
}

export function sameKey(left: Key, right: Key): boolean {
  if (typeof left !== 'object' || typeof right !== 'object' || !left || !right) return left === right;
  return sameTokens(left, right);
}

export function sameTokens({ tokens, length }: Tokens, other: Tokens): boolean {
  if (length !== other.length) return false;
  const others = other.tokens;
  for (let index = 0; index < length; index++) if (!sameToken(tokens[index], others[index])) return false;
  return true;
}

export function sameToken(left: Token, right: Token): boolean {
  return Object.is(left, right) || sameContents(left, right);
}

function sameContents(left: Token, right: Token): boolean {
  if (left instanceof TypeTag) return right instanceof TypeTag && left.text === right.text;
  if (!(left instanceof Uint8Array && right instanceof Uint8Array) || left.length !== right.length)
    return false;
  if (globalThis.Buffer) return Buffer.compare(left, right) === 0;
  return left.every((byte, index) => byte === right[index]);
}

/** The canonical form. Stored keys depend on it, so it never changes. */
export function canonicalText({ tokens, length }: Tokens): string {
  const words = new Array<string>(length + 1);
  words[0] = '';
  for (let index = 0; index < length; index++) words[index + 1] = wordFor(tokens[index]);
  return words.join(',');
}

function wordFor(token: Token): string {
  if (typeof token === 'string') return quoted(token);
  if (token instanceof TypeTag) return token.text;
  if (token instanceof Uint8Array) return `#${bytesDigest(token)}`;
  return typeof token === 'bigint' ? `${token}n` : String(token);
}

const SHORT_TEXT = 40;

/** `JSON.stringify`, which takes longer to start than a short text takes to check. */
function quoted(text: string): string {
  if (text.length > SHORT_TEXT) return JSON.stringify(text);
  for (let index = 0; index < text.length; index++) {
    const unit = unitAt(text, index);
    if (unit < 32 || unit === 34 || unit === 92 || unit >= 0xd800) return JSON.stringify(text);
  }
  return `"${text}"`;
}

const SNAPSHOT_OVERHEAD = 160;

/** The size of a key that is going to be held. */
export function sizeOfKey(key: Key): number {
  if (!(key instanceof Snapshot)) return keptSize(key);
  let size = SNAPSHOT_OVERHEAD + 8 * key.length;
  for (const token of key.tokens) {
    size +=
      token instanceof TypeTag
        ? token.text.length
        : token instanceof Uint8Array
          ? 200 + token.length
          : keptSize(token);
  }
  return size;
}
