import type { Busy, LeaseRequest } from '../../../adapters/contract/backend.js';
import type { Answer } from '../../../adapters/contract/cache.js';
import type { Entry } from '../../../adapters/contract/entry.js';
import type { MemoiseError } from '../../../adapters/contract/errors.js';
import type { LocalLease } from '../../../adapters/leases/local-leases.js';
import type { Soon } from '../../../adapters/scheduling/steps.js';
import type { Measure } from '../../../adapters/values/size.js';
import type { Invocation } from '../../keys/keyer.js';
import type { Key, Tokens } from '../../keys/tokens.js';
import type { Address } from '../../keys/recent-keys.js';

/** What a table needs of a call. */
export interface Lookup extends Invocation {
  readonly key: Key;
  /** The arguments that count by identity. */
  readonly weakKeys: readonly WeakKey[] | undefined;
  /** Its receiver and arguments as they were when it was made. */
  invocation(): Invocation;
  /** For work that may go on after the call has its answer. */
  outlive(work: Promise<unknown>): void;
  report(error: MemoiseError): void;
  event(type: 'stored'): void;
}

/** A result that is fit to store. A primitive needs no measure. */
export interface Result extends Entry {
  readonly measure: Measure | undefined;
}

/**
 * The right to store the result of one run. Whatever removes the key ends it, which is how forgetting
 * stays final. Where the store cannot be asked, it answers for the removals made in this process.
 */
export interface RunLease<Sync extends boolean = boolean> {
  /** Nothing can have been stored between the read that missed and this lease. */
  readonly vacant: boolean;
  /** Whether a result with these tags could still be stored. */
  holds(tags: readonly string[]): Answer<Sync, boolean>;
  /** Ends the lease and says whether it held. If the result is not stored, the entry that it `replaces` goes. */
  commit(result: Result | undefined, tags: readonly string[], replaces: boolean): Answer<Sync, boolean>;
  /** Ends the lease without waiting for the store. */
  cancel(): void;
}

/** One function's entries in a cache. Only removals throw: other failures are reported to the call. */
export interface Table<Sync extends boolean = boolean> {
  /** Where its entries outlive it, the start of their keys. */
  readonly group?: string;
  addressOf(tokens: Tokens): Address;
  /** A key as the cache lists it. */
  nameOf(key: Key): string;
  /** A removal that the call must wait for. */
  removing(call: Lookup): Promise<unknown> | undefined;
  read(call: Lookup, touch: boolean): Answer<Sync, Entry | undefined>;
  /** Hears of this process's removals from now on, for a `lease` that will be asked for later. */
  watch?(call: Lookup): LocalLease;
  /** Only an asynchronous store has other workers to wait for. */
  lease(
    call: Lookup,
    request: LeaseRequest,
    since?: LocalLease,
  ): Sync extends true ? RunLease<true> : Promise<RunLease | Busy>;
  /** On a store, `remove` may deal with each version's key in another way. */
  drop(call: Lookup, remove?: (key: string) => Soon<boolean>): Answer<Sync, boolean>;
  /** Drops what the function's other versions have stored for the call. `drop` does that too. */
  dropOtherVersions?(call: Lookup): Answer<Sync, unknown>;
  forget(): Answer<Sync, unknown>;
}
