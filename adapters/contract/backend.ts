import type { LocalLeases } from '../leases/local-leases.js';
import type { Departures } from '../memory/departures.js';
import type { LeavingCause, Pruner, Slot } from '../pruning/pruner.js';
import type { Measure } from '../values/size.js';
import type { Change } from './change.js';
import type { Entry } from './entry.js';
import type { Journal } from '../pruning/limits.js';
import type { Soon } from '../scheduling/steps.js';
import type { Bytes, Milliseconds } from './units.js';

export type { Change };

/**
 * The right to store the result of one run, taken before the run begins. Whatever removes or
 * replaces the key in the meantime ends that right, which is how forgetting stays final.
 */
export interface Lease {
  /** The store held nothing under the key when this was granted, so there is no need to look again. */
  readonly vacant: boolean;
  /** Whether a result with these tags could still be stored. */
  holds(tags: readonly string[]): Soon<boolean>;
  /** Stores the entry if the lease holds, ends the lease, and says whether it held. */
  commit(entry: Entry, origin?: string): Soon<boolean>;
  /** Ends the lease and says whether it held. */
  release(tags: readonly string[]): Soon<boolean>;
}

export interface LeaseRequest {
  /** Take the key from whoever holds it. */
  readonly force: boolean;
  /** The result's tags, as far as known. A holder whose run they have invalidated is not waited for. */
  readonly tags: readonly string[];
  /** The function's version, as 32 hex digits. A store that has `versions` notes it with the lease, or on disk with the entry. */
  readonly version?: string;
}

/** Another worker is computing this key. */
export interface Busy {
  readonly holder: string;
  /** Resolves when it is worth asking again. `round` counts the earlier pauses. */
  pause(round: number): Promise<void>;
}

/** A store's live report of changes, for the layers above it. */
export interface Feed {
  /** Passed with a write, it keeps that write out of this feed. */
  readonly origin: string;
  /** Keeps the feed running. While it starts, gives a promise that is worth a short wait. */
  starting(): Promise<void> | undefined;
  /** The time from which no change has been missed; `Infinity` while the feed is down or silent. */
  completeSince(): number;
  /** Its listener hears no more. */
  stop(): void;
}

export interface Listing {
  readonly key: string;
  readonly bytes: Bytes;
}

/** Entries held in this process, among which a memoised function can keep an index of its own. */
export interface SlotStore {
  readonly maxAge: Milliseconds;
  readonly pruner: Pruner;
  readonly leases: LocalLeases;
  readonly departures: Departures | undefined;
  /** How often it has been cleared. */
  readonly clears: number;
  /** Whether it has no `sizeOf`, so that weighing a primitive cannot fail. */
  readonly estimates: boolean;
  /** The slot, unless it has expired. */
  live(slot: Slot | undefined, touch: boolean): Slot | undefined;
  /** Removes the slot, and says whether it was live. */
  drop(slot: Slot | undefined, cause: LeavingCause): boolean;
  /** What an entry counts towards `maxSize`. */
  weigh(value: unknown, keySize: Bytes, measured?: Measure): Bytes;
  /** Adds a slot, or throws `VALUE_TOO_LARGE`. Its index must then take it in, and prune. */
  admit(slot: Slot, cost: Milliseconds | undefined): void;
  /** Every index reports here the slots that have left. */
  vacate(slot: Slot, cause: LeavingCause): void;
}

/** What each adapter implements. `Cache` is its face to users; `memoise` calls it directly. */
export interface Backend {
  readonly sync: boolean;
  /** Where it keeps entries: two backends with a place in common see each other's. */
  readonly places: readonly (string | object)[];
  readonly closed?: boolean;
  readonly maxAge: Milliseconds;
  readonly journal: Journal;
  /** Whether it holds values themselves, so that a later change to one shows in its entry. */
  readonly keepsReferences?: boolean;
  /** Whether it evicts by the `cost` of entries, so that runs must be timed. */
  readonly weighsCosts?: boolean;
  /** Present if it has an `onEvict`. */
  readonly departures?: Departures | undefined;
  /** Present if it needs no string for a key. */
  readonly slots?: SlotStore;
  /** Present if it is made of others, top first. */
  readonly layers?: readonly Backend[];

  /** The live entry. Throws `DAMAGED_ENTRY` for one that cannot be read. */
  read(key: string, touch: boolean): Soon<Entry | undefined>;
  /** Throws `UNSTORABLE_VALUE`, or `VALUE_TOO_LARGE` after removing the old value. */
  write(key: string, entry: Entry, origin?: string): Soon<void>;
  lease(key: string, request: LeaseRequest): Soon<Lease | Busy>;
  /** For a key, says whether a live entry was there. May call `voided` once all that is left is to free space. */
  remove(change: Change, voided?: () => void): Soon<boolean>;
  /**
   * Stops the runs under way from being stored with these tags. Gives the keys of the entries that have
   * them, apart from those that it has turned stale itself. One with `slots` has no need of this.
   */
  expireTags?(tags: readonly string[]): Soon<readonly string[]>;
  /** The versions that leases in this group were asked for, by any worker: at least the latest `MOST_VERSIONS`. */
  readonly versions?: ((group: string) => Soon<readonly string[]>) | undefined;
  /** The live entries. */
  list(): Soon<Listing[]>;
  prune(): Soon<void>;
  /** Succeeds only if the store can be written to. Without `reopen`, a connection of the user's stays closed. */
  probe(reopen: boolean): Soon<void>;
  /** Lets go of what it opened; with `destroy`, after `remove({ all: true })`, also of what it created. */
  close(destroy: boolean): Soon<void>;
  /** A copy that is as whole as a stored one. Absent where values are kept as they are. */
  readonly copy?: (value: unknown) => unknown;
  watch?(listener: (change: Change) => void): Feed;
}

export const MOST_VERSIONS = 8;

export const EVERYTHING: Change = { all: true };

export function isBusy(answer: object): answer is Busy {
  return 'holder' in answer;
}
