import type { Lease } from '../../adapters/contract/backend.js';
import type { LocalLease } from '../../adapters/leases/local-leases.js';
import type { MemoiseError } from '../../adapters/contract/errors.js';
import { unwatched, type Soon } from '../../adapters/scheduling/steps.js';
import type { Key } from '../keys/tokens.js';

export interface Answer {
  readonly value: unknown;
  /** Whether the caller gets it through a promise. */
  readonly promised: boolean;
}

/** What a flight has for the calls that joined it. */
export type Outcome =
  | (Answer & {
      readonly type: 'hit' | 'stale' | 'joined';
      /** The last step at which the store vouched for it. It is good for calls that joined before that. */
      readonly step: number;
    })
  | { readonly type: 'failed'; readonly error: unknown }
  /** It cannot be shared: each call runs the function for itself. */
  | { readonly type: 'private' }
  /** There is none: each call starts over. */
  | { readonly type: 'abandoned' };

export const PRIVATE: Outcome = { type: 'private' };
export const ABANDONED: Outcome = { type: 'abandoned' };

/**
 * One lookup, and the run after it, which concurrent calls with one key share.
 *
 * Another worker may forget the key at any moment, and a call that begins after that must not get
 * the old value. So a call takes a flight's value only if the store was asked about it, or its run
 * began, after the call joined.
 */
export class Flight {
  readonly key: Key;
  /** Calls are answered from the old entry meanwhile, and do not join it. */
  readonly background: boolean;
  /** New calls no longer find it. */
  closed = false;
  /** Another call wants its outcome. */
  joined = false;
  /** Goes up just before each question to the store, and just before the run. */
  step = 0;
  phase: 'looking' | 'entering' | 'running' | 'ending' = 'looking';
  lease: Lease | undefined;
  /** Hears of this process's removals during the run, for when the store cannot be asked about them. */
  localLease: LocalLease | undefined;
  /** Stops listening for its caller's abort. */
  stopListening: (() => void) | undefined;
  /** It was forgotten, or its caller left: its result is not to be stored. */
  revoked = false;
  /** An entry may be there that the run is meant to replace. */
  replaces = false;
  /** The entry that is there cannot be read. */
  damaged = false;
  /** The first reason for which its result was not stored. */
  fault: MemoiseError | undefined;
  private outcome: Outcome | undefined;
  private waiting: Promise<Outcome> | undefined;
  private wake: ((outcome: Outcome) => void) | undefined;
  private lastCheck: Promise<unknown> | undefined;
  private nextCheck: Promise<boolean> | undefined;

  constructor(key: Key, background: boolean) {
    this.key = key;
    this.background = background;
  }

  ended(): Soon<Outcome> {
    return this.outcome ?? (this.waiting ??= new Promise((resolve) => (this.wake = resolve)));
  }

  end(outcome: Outcome): void {
    this.outcome ??= outcome;
    this.wake?.(this.outcome);
  }

  /** Whether a result with these tags is still good, as far as this process knows. */
  stands(tags: readonly string[]): boolean {
    return !this.revoked && (this.localLease?.holds(tags) ?? true);
  }

  /** Gives up the lease without waiting for the store. */
  letGo(): void {
    const { lease } = this;
    this.lease = undefined;
    this.localLease?.end();
    if (lease) unwatched(() => lease.release([]));
  }

  /** Asks after this moment, in one question for all who ask while an earlier one is under way. */
  check(ask: () => Soon<boolean>): Soon<boolean> {
    if (!this.lastCheck) {
      const answer = ask();
      if (answer instanceof Promise) this.lastCheck = answer;
      return answer;
    }
    return (this.nextCheck ??= this.lastCheck.then(() => {
      this.nextCheck = this.lastCheck = undefined;
      return this.check(ask);
    }));
  }
}
