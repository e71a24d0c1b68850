import { KeyMap } from './key-map.js';
import { keyOf, sizeOfKey, type Key, type Tokens } from './tokens.js';

const MOST_BYTES = 4 * 1024 ** 2;
/**
 * A full table takes no more, and starts afresh only when it has turned this many away. With more keys in use
 * than it holds, replacing them sooner would cost more than the digests, and lose each before it came again.
 */
const RENEWAL = 50_000;
/** What an address takes besides its snapshot. */
const OVERHEAD = 128;
const MOST_TOKENS = 64;
const LARGEST_KEY = 2048;

/** Where a table finds a call. */
export interface Address {
  readonly key: Key;
  /** The arguments' tokens, if a snapshot of them was taken anyway. */
  readonly snapshot?: Key;
}

/** A digest costs more than all the rest of a hit on Redis, so those of small arguments are remembered, within bounds. */
export class RecentKeys {
  private readonly digest: (tokens: Tokens) => string;
  private addresses = new KeyMap<Address>();
  private bytes = 0;
  private turnedAway = 0;

  constructor(digest: (tokens: Tokens) => string) {
    this.digest = digest;
  }

  addressOf(tokens: Tokens): Address {
    if (tokens.length > MOST_TOKENS) return { key: this.digest(tokens) };
    const known = this.addresses.find(tokens);
    if (known) return known;
    const address = { key: this.digest(tokens), snapshot: keyOf(tokens) };
    if (this.bytes < MOST_BYTES) this.remember(address);
    else if (++this.turnedAway > RENEWAL) this.clear();
    return address;
  }

  clear(): void {
    this.addresses = new KeyMap();
    this.bytes = this.turnedAway = 0;
  }

  private remember(address: Address & { readonly snapshot: Key }): void {
    const size = sizeOfKey(address.snapshot);
    if (size > LARGEST_KEY) return;
    this.bytes += size + OVERHEAD;
    this.addresses.set(address.snapshot, address);
  }
}
