import { KeyMap } from './key-map.js';
import type { Invocation } from './keyer.js';
import { keyOf, sizeOfKey, type Key, type Tokens } from './tokens.js';

const MOST_BYTES = 8 * 1024 ** 2;
/**
 * A full table takes no more, and starts afresh only when it has been offered this much. With more keys in use
 * than it holds, replacing them sooner would cost more than the digests, and lose each before it came again.
 */
const RENEWAL = 128 * 1024 ** 2;
/** What an address takes besides its snapshot and the copy, which is about as large. */
const OVERHEAD = 256;
const MOST_TOKENS = 64;
const LARGEST_KEY = 2048;

/** Where a table finds a call. */
export interface Address {
  readonly key: Key;
  /** The arguments' tokens, if a snapshot of them was taken anyway. */
  readonly snapshot?: Key;
  /** A copy of the arguments, which calls that pass equal plain data can share. */
  copy?: Invocation;
}

/** A digest costs more than all the rest of a hit on Redis, so those of small arguments are remembered, within bounds. */
export class RecentKeys {
  private readonly digest: (tokens: Tokens) => string;
  private addresses = new KeyMap<Address>();
  private bytes = 0;

  constructor(digest: (tokens: Tokens) => string) {
    this.digest = digest;
  }

  addressOf(tokens: Tokens): Address {
    if (tokens.length > MOST_TOKENS) return { key: this.digest(tokens) };
    const known = this.addresses.find(tokens);
    if (known) return known;
    const address = { key: this.digest(tokens), snapshot: keyOf(tokens) };
    const size = sizeOfKey(address.snapshot);
    if (size <= LARGEST_KEY && (this.bytes += 2 * size + OVERHEAD) < MOST_BYTES)
      this.addresses.set(address.snapshot, address);
    if (this.bytes > RENEWAL) this.clear();
    return address;
  }

  clear(): void {
    this.addresses = new KeyMap();
    this.bytes = 0;
  }
}
