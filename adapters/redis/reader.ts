import { newToken } from '../leases/token.js';
import { Batch } from '../scheduling/batch.js';
import type { Shard } from './shard.js';

/** The checkpoint, and then each key's text. */
type Texts = readonly (string | 0 | null)[];

/** Where the generations start in a stored text. */
const STAMP = 12;
const MOST_STAMPS = 10_000;

/**
 * Reads a shard's entries. A script says which generations count, and gives a checkpoint. For as long as that
 * stands, a plain MGET is enough for entries of those generations.
 */
export class Reader {
  private readonly plain: Batch<Texts>;
  private readonly checked: Batch<Texts>;
  private checkpoint: string | undefined;
  private readonly stamps = new Set<string>();
  /** There are entries but no checkpoint, as while any of format 1 are left. */
  private mustCheck = false;

  /** `before` sends whatever must reach Redis ahead of a read. */
  constructor(shard: Shard, capacity: number, before: () => void) {
    this.plain = new Batch((keys) => (before(), shard.get(keys) as Promise<Texts>), capacity);
    this.checked = new Batch(
      (keys) => (before(), shard.run<Texts>('read', { token: newToken() }, { keys })),
      capacity,
    );
  }

  /** What `open` makes of the key's text, if it has an entry that counts. */
  read<Value>(key: string, weight: number, open: (text: string) => Value): Promise<Value | undefined> {
    if (this.mustCheck) return this.check(key, weight, open);
    const pick = (texts: Texts, position: number): Value | undefined | Promise<Value | undefined> => {
      const text = texts[position + 1];
      if (typeof text !== 'string') return undefined;
      const counts = texts[0] === this.checkpoint && this.stamps.has(stampOf(text));
      return counts ? open(text) : this.check(key, weight, open);
    };
    return this.plain.read(key, pick, weight);
  }

  flush(): void {
    this.plain.flush();
    this.checked.flush();
  }

  private check<Value>(
    key: string,
    weight: number,
    open: (text: string) => Value,
  ): Promise<Value | undefined> {
    const pick = (texts: Texts, position: number): Value | undefined | Promise<Value | undefined> => {
      const [checkpoint] = texts;
      const text = texts[position + 1];
      // The entries before it filled the reply.
      if (text === undefined) return this.check(key, weight, open);
      this.mustCheck = !checkpoint;
      if (typeof text !== 'string') return undefined;
      if (checkpoint && isCurrent(text)) this.trust(checkpoint, stampOf(text));
      return open(text);
    };
    return this.checked.read(key, pick, weight);
  }

  private trust(checkpoint: string, stamp: string): void {
    if (checkpoint !== this.checkpoint || this.stamps.size >= MOST_STAMPS) this.stamps.clear();
    this.checkpoint = checkpoint;
    // A copy, as a slice would keep its whole entry in memory.
    if (stamp !== '') this.stamps.add(Buffer.from(stamp).toString());
  }
}

const isCurrent = (text: string): boolean => text[0] === '\x01' || text[0] === '\x02';
const stampOf = (text: string): string => (isCurrent(text) ? text.slice(STAMP, text.indexOf(' ')) : '');

/** The entry's member of `order`, unless it is of format 1. */
export function recordOf(key: string, text: string): string | undefined {
  if (!isCurrent(text)) return undefined;
  return `${key}${text.slice(0, STAMP)}${Buffer.byteLength(text) - text.indexOf(' ') - 1}`;
}
