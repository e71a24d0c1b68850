import { isSingle, sameTokens, Snapshot, type Key, type Tokens } from './tape.js';

interface Link<Value> {
  readonly key: Snapshot;
  value: Value;
  next: Link<Value> | undefined;
}

/** Small enough that the engine need not box it. */
const bucketOf = (tokens: Tokens): number => tokens.hash & 0x3fff_ffff;

/** A Map whose keys are calls' arguments. */
export class KeyMap<Value> {
  readonly plain = new Map<unknown, Value>();
  private readonly buckets = new Map<number, Link<Value>>();

  get(key: Key): Value | undefined {
    return key instanceof Snapshot ? this.link(key)?.value : this.plain.get(key);
  }

  /** Looks up a tape without taking a snapshot of it. */
  find(tape: Tokens): Value | undefined {
    return isSingle(tape) ? this.plain.get(tape.tokens[0]) : this.link(tape)?.value;
  }

  set(key: Key, value: Value): void {
    if (!(key instanceof Snapshot)) return void this.plain.set(key, value);
    const link = this.link(key);
    if (link) link.value = value;
    else this.buckets.set(bucketOf(key), { key, value, next: this.buckets.get(bucketOf(key)) });
  }

  /** Removes the key only if it still has this value. */
  delete(key: Key, value: Value): void {
    if (!(key instanceof Snapshot)) {
      if (this.plain.get(key) === value) this.plain.delete(key);
      return;
    }
    const bucket = bucketOf(key);
    let previous: Link<Value> | undefined;
    for (let link = this.buckets.get(bucket); link; previous = link, link = link.next) {
      if (link.value !== value) continue;
      if (previous) previous.next = link.next;
      else if (link.next) this.buckets.set(bucket, link.next);
      else this.buckets.delete(bucket);
      return;
    }
  }

  values(): Value[] {
    const values = [...this.plain.values()];
    for (const first of this.buckets.values()) {
      for (let link: Link<Value> | undefined = first; link; link = link.next) values.push(link.value);
    }
    return values;
  }

  private link(tokens: Tokens): Link<Value> | undefined {
    let link = this.buckets.get(bucketOf(tokens));
    while (link && !sameTokens(link.key, tokens)) link = link.next;
    return link;
  }
}
