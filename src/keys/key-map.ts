import { mix, SEED } from './hash.js';
import { isSingle, sameStart, wordOf, type Key, type Snapshot, type Token, type Tokens } from './tokens.js';

/** It repeats its snapshot's fields, as each further object on the way costs a lookup a wait for memory. */
interface Link<Value> extends Tokens {
  value: Value;
  next: Link<Value> | undefined;
}

const FEWEST_BUCKETS = 4;

const isSnapshot = (key: Key): key is Snapshot => typeof key === 'object' && key !== null;
const emptyBuckets = <Value>(count: number): (Link<Value> | undefined)[] =>
  new Array<undefined>(count).fill(undefined);

/** A Map whose keys are calls' arguments. Snapshots come with a hash, which a Map would only hash again. */
export class KeyMap<Value> {
  readonly plain = new Map<unknown, Value>();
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

  /** Looks up two or more values without a walk, and finds them only if each is its own token. */
  findPlain(values: readonly unknown[]): Value | undefined {
    let hash = SEED | 0;
    for (let position = 0; position < values.length; position++) {
      const word = wordOf(values[position]);
      if (word === undefined) return undefined;
      hash = mix(hash, word);
    }
    return this.linkTo(values as Token[], values.length, hash)?.value;
  }

  set(key: Key, value: Value): void {
    if (!isSnapshot(key)) return void this.plain.set(key, value);
    const link = this.link(key);
    if (link) link.value = value;
    else {
      this.insert({ tokens: key.tokens, length: key.length, hash: key.hash, value, next: undefined });
      if (2 * ++this.linkCount > this.buckets.length) this.resize(2 * this.buckets.length);
    }
  }

  /** Removes the key only if it still has this value. */
  delete(key: Key, value: Value): void {
    if (!isSnapshot(key)) {
      if (this.plain.get(key) === value) this.plain.delete(key);
      return;
    }
    const { buckets } = this;
    const bucket = key.hash & (buckets.length - 1);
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

  private link({ tokens, length, hash }: Tokens): Link<Value> | undefined {
    return this.linkTo(tokens, length, hash);
  }

  private linkTo(tokens: readonly Token[], length: number, hash: number): Link<Value> | undefined {
    let link = this.buckets[hash & (this.buckets.length - 1)];
    while (
      link !== undefined &&
      !(link.hash === hash && link.length === length && sameStart(link.tokens, tokens, length))
    )
      link = link.next;
    return link;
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
