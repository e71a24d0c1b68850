import { mix, SEED } from './hash.js';
import {
  hashOf,
  isSingle,
  sameToken,
  sameTokens,
  wordOf,
  type Key,
  type Snapshot,
  type Tokens,
} from './tokens.js';

/** It repeats its snapshot's fields, as each further object on the way costs a lookup a wait for memory. */
interface Link<Value> extends Tokens {
  hash: number;
  value: Value;
  next: Link<Value> | undefined;
}

const FEWEST_BUCKETS = 4;
/** Each new position means hashing every key again, so after this many, whole keys are hashed. */
const MOST_POSITIONS = 8;

const isSnapshot = (key: Key): key is Snapshot => typeof key === 'object' && key !== null;
const emptyBuckets = <Value>(count: number): (Link<Value> | undefined)[] =>
  new Array<undefined>(count).fill(undefined);

/** Where two keys differ: in a number if they do, as that is the quickest to hash. */
function tellingPosition(left: Tokens, right: Tokens): number {
  const length = Math.min(left.length, right.length);
  let first = length;
  for (let position = 0; position < length; position++) {
    const token = left.tokens[position];
    if (sameToken(token, right.tokens[position])) continue;
    if (typeof token === 'number') return position;
    first = Math.min(first, position);
  }
  return first;
}

/**
 * A Map whose keys are calls' arguments. Most of a function's calls differ in a few tokens, such as an id, so only
 * the positions that have been needed to tell two keys apart are hashed. All the tokens are compared.
 */
export class KeyMap<Value> {
  readonly plain = new Map<unknown, Value>();
  /** The positions that are hashed, in that order. `undefined` stands for all. */
  positions: readonly number[] | undefined = [];
  /** As many as a power of two, and between 2 and 8 times as many as there are links. */
  private buckets = emptyBuckets<Value>(FEWEST_BUCKETS);
  private linkCount = 0;

  get(key: Key): Value | undefined {
    return isSnapshot(key) ? this.link(key)?.value : this.plain.get(key);
  }

  /** Looks up tokens without taking a snapshot of them. */
  find(call: Tokens): Value | undefined {
    return isSingle(call) ? this.plain.get(call.tokens[0]) : this.link(call)?.value;
  }

  /** The one key that can have these tokens at the hashed positions, but for chance. It has yet to be compared. */
  candidate(hash: number): (Tokens & { readonly value: Value }) | undefined {
    let link = this.buckets[hash & (this.buckets.length - 1)];
    while (link !== undefined && link.hash !== hash) link = link.next;
    return link;
  }

  set(key: Key, value: Value): void {
    if (!isSnapshot(key)) return void this.plain.set(key, value);
    const hash = this.hashOf(key);
    const link = this.link(key, hash);
    if (link) return void (link.value = value);
    const rival = this.candidate(hash);
    this.insert({ tokens: key.tokens, length: key.length, hash, value, next: undefined });
    if (2 * ++this.linkCount > this.buckets.length) this.resize(2 * this.buckets.length);
    if (rival) this.alsoHash(tellingPosition(key, rival));
  }

  /** Removes the key only if it still has this value. */
  delete(key: Key, value: Value): void {
    if (!isSnapshot(key)) {
      if (this.plain.get(key) === value) this.plain.delete(key);
      return;
    }
    const { buckets } = this;
    const bucket = this.hashOf(key) & (buckets.length - 1);
    let previous: Link<Value> | undefined;
    for (let link = buckets[bucket]; link; previous = link, link = link.next) {
      if (link.value !== value) continue;
      if (previous) previous.next = link.next;
      else buckets[bucket] = link.next;
      if (8 * --this.linkCount < buckets.length && buckets.length > FEWEST_BUCKETS)
        this.resize(buckets.length / 2);
      return;
    }
  }

  values(): Value[] {
    return [...this.plain.values(), ...this.links().map(({ value }) => value)];
  }

  private link(key: Tokens, hash = this.hashOf(key)): Link<Value> | undefined {
    let link = this.buckets[hash & (this.buckets.length - 1)];
    while (link !== undefined && !(link.hash === hash && sameTokens(link, key))) link = link.next;
    return link;
  }

  private hashOf(key: Tokens): number {
    const { positions } = this;
    if (positions === undefined) return hashOf(key);
    let hash = SEED | 0;
    for (let index = 0; index < positions.length; index++) {
      const position = positions[index] as number;
      if (position < key.length) hash = mix(hash, wordOf(key.tokens[position]));
    }
    return hash;
  }

  private alsoHash(position: number): void {
    const { positions } = this;
    // Then two hashes met by chance.
    if (!positions || positions.includes(position)) return;
    this.positions = positions.length < MOST_POSITIONS ? [...positions, position] : undefined;
    for (const link of this.links()) link.hash = this.hashOf(link);
    this.resize(this.buckets.length);
  }

  private links(): Link<Value>[] {
    const links: Link<Value>[] = [];
    for (const first of this.buckets) for (let link = first; link; link = link.next) links.push(link);
    return links;
  }

  private insert(link: Link<Value>): void {
    const bucket = link.hash & (this.buckets.length - 1);
    link.next = this.buckets[bucket];
    this.buckets[bucket] = link;
  }

  private resize(count: number): void {
    const links = this.links();
    this.buckets = emptyBuckets(count);
    for (const link of links) this.insert(link);
  }
}
