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

const NEGATIVE_ZERO = new TypeTag('-0');
const NOT_A_NUMBER = new TypeTag('NaN');

/** All but -0 and NaN, which `===` and a Map misjudge, and which are written as type tags. */
export function isOrdinary(value: number): boolean {
  return value === value && !Object.is(value, -0);
}

/** What a value adds to a hash, if it is among the commonest primitives, each of which is its own token. */
export function wordOf(value: unknown): number | undefined {
  if (typeof value === 'string') return textHash(value);
  if (typeof value === 'number')
    return !isOrdinary(value) ? undefined : (value | 0) === value ? value | 0 : floatHash(value);
  if (value === true || value === false) return value ? SEED ^ 1 : SEED ^ 2;
  return value === null ? SEED ^ 3 : value === undefined ? SEED ^ 4 : undefined;
}

export interface Tokens {
  readonly tokens: readonly Token[];
  readonly length: number;
  readonly hash: number;
}

export class TokenWriter implements Tokens {
  readonly tokens: Token[] = [];
  length = 0;
  hash = SEED;

  primitive(value: Plain): void {
    const word = typeof value === 'bigint' ? ~textHash(value.toString(32)) : wordOf(value);
    if (word === undefined) return this.typeTag(value === 0 ? NEGATIVE_ZERO : NOT_A_NUMBER);
    this.tokens[this.length++] = value;
    this.hash = mix(this.hash, word);
  }

  typeTag(typeTag: TypeTag): void {
    this.tokens[this.length++] = typeTag;
    this.hash = mix(this.hash, typeTag.hash);
  }

  /** Holds the bytes themselves, until a snapshot copies them. */
  bytes(bytes: Uint8Array): void {
    this.tokens[this.length++] = bytes;
    this.hash = mix(this.hash, bytesHash(bytes));
  }
}

/** Tokens as they were at one moment. Nothing that happens to the arguments afterwards changes them. */
export class Snapshot implements Tokens {
  declare readonly tokens: readonly Token[];
  declare readonly length: number;
  declare readonly hash: number;

  constructor({ tokens, length, hash }: Tokens) {
    const copy = tokens.slice(0, length);
    for (let index = 0; index < length; index++) {
      const token = copy[index];
      if (token instanceof Uint8Array) copy[index] = token.slice();
    }
    this.tokens = copy;
    this.length = length;
    this.hash = hash;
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
  return key instanceof Snapshot ? key : { tokens: [key], length: 1, hash: 0 };
}

export function sameKey(left: Key, right: Key): boolean {
  if (typeof left !== 'object' || typeof right !== 'object' || !left || !right) return left === right;
  return left.hash === right.hash && sameTokens(left, right);
}

export function sameTokens(left: Tokens, right: Tokens): boolean {
  return left.length === right.length && sameStart(left.tokens, right.tokens, left.length);
}

export function sameStart(tokens: readonly Token[], others: readonly Token[], length: number): boolean {
  for (let index = 0; index < length; index++) {
    if (tokens[index] !== others[index] && !sameContents(tokens[index], others[index])) return false;
  }
  return true;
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
  if (typeof token === 'string') return JSON.stringify(token);
  if (token instanceof TypeTag) return token.text;
  if (token instanceof Uint8Array) return `#${bytesDigest(token)}`;
  return typeof token === 'bigint' ? `${token}n` : String(token);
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
