import type { Busy, Lease, LeaseRequest } from '../contract/backend.js';
import { idleTimer, parseStoreTimeout, type TimeoutOption } from '../scheduling/deadline.js';
import type { Entry } from '../contract/entry.js';
import { hasCode, MemoiseError } from '../contract/errors.js';
import { checkType, invalidOption } from '../contract/options.js';
import { newToken } from './token.js';
import { parseTimeLimit, type Duration, type Milliseconds } from '../contract/units.js';

/** The options of a cache on which workers take turns. */
export interface SharedOptions extends TimeoutOption {
  /** Caches with different namespaces share nothing, not even their limits. Default: `'default'`. */
  namespace?: string | undefined;
  /** How long others wait for a worker that died while computing a key. Default: 10 seconds. */
  leaseTime?: Duration | undefined;
}

export const SHARED_OPTIONS = ['namespace', 'timeout', 'leaseTime'] as const;

export interface Sharing {
  readonly namespace: string;
  readonly timeout: Milliseconds;
  readonly leaseTime: Milliseconds;
}

export function parseSharing(options: SharedOptions): Sharing {
  checkType(options, 'string', 'namespace');
  const leaseTime = Math.ceil(parseTimeLimit('leaseTime', options.leaseTime ?? 10_000));
  if (leaseTime > LONGEST_LEASE)
    throw invalidOption('leaseTime', 'at most a day, as it is renewed during a run', options.leaseTime);
  return { namespace: options.namespace ?? 'default', timeout: parseStoreTimeout(options), leaseTime };
}

const LONGEST_LEASE = 86_400_000;

/**
 * A lease that has run out may be taken by anyone, but until then it still stores: a function that
 * blocks the event loop cannot renew it. A dead worker's lease is deleted this long after it ran out.
 */
export const LEASE_GRACE = 3_600_000;

/** Each operation is atomic, and does nothing to a lease that has another token. */
export interface LeaseStore {
  acquire(key: string, token: string, request: LeaseRequest): Promise<{ vacant: boolean } | Busy>;
  /** Extends the lease, and says whether a result with these tags could still be stored. */
  renew(key: string, token: string, tags: readonly string[]): Promise<boolean>;
  commit(key: string, token: string, entry: Entry, origin: string | undefined): Promise<boolean>;
  release(key: string, token: string, tags: readonly string[]): Promise<boolean>;
}

/** Leases that hold across workers: kept alive while a run lasts, and given back when it ends. */
export class SharedLeases {
  readonly store: LeaseStore;
  readonly leaseTime: Milliseconds;
  /** Keys by token, for leases that the store may hold but failed to hear the end of. */
  private readonly strays = new Map<string, string>();

  constructor(store: LeaseStore, leaseTime: Milliseconds) {
    this.store = store;
    this.leaseTime = leaseTime;
  }

  async lease(key: string, request: LeaseRequest): Promise<Lease | Busy> {
    const token = newToken();
    const asked = performance.now();
    try {
      const answer = await this.store.acquire(key, token, request);
      return 'holder' in answer ? answer : new SharedLease(this, key, token, answer.vacant, asked);
    } catch (error) {
      return this.failed(key, token, error);
    }
  }

  /** Throws the error, and notes the lease if the store may still hold it. */
  failed(key: string, token: string, error: unknown): never {
    if (!hasCode(error, 'UNSTORABLE_VALUE', 'VALUE_TOO_LARGE', 'PUBLISH_REFUSED', 'CACHE_CLOSED'))
      this.strays.set(token, key);
    throw error;
  }

  /** Once the store is back, frees the keys that would otherwise stay blocked for a lease time. */
  async releaseStrays(): Promise<void> {
    const releases = [...this.strays].map(async ([token, key]) => {
      await this.store.release(key, token, []);
      this.strays.delete(token);
    });
    await Promise.all(releases);
  }
}

class SharedLease implements Lease {
  readonly vacant: boolean;
  private readonly leases: SharedLeases;
  private readonly key: string;
  private readonly token: string;
  private renewed: number;
  private lapsed = false;
  private running = true;
  private cancelRenewal: () => void;

  constructor(leases: SharedLeases, key: string, token: string, vacant: boolean, asked: number) {
    this.leases = leases;
    this.key = key;
    this.token = token;
    this.vacant = vacant;
    this.renewed = asked;
    this.cancelRenewal = this.schedule();
  }

  holds(tags: readonly string[]): Promise<boolean> {
    return this.leases.store.renew(this.key, this.token, tags);
  }

  release(tags: readonly string[]): Promise<boolean> {
    const { leases, key, token } = this;
    this.stop();
    return leases.store.release(key, token, tags).catch((error: unknown) => leases.failed(key, token, error));
  }

  commit(entry: Entry, origin?: string): Promise<boolean> {
    const { leases, key, token } = this;
    this.stop();
    return leases.store.commit(key, token, entry, origin).then(
      (held) => {
        if (held || !this.lapsed) return held;
        const remedy = 'If the function blocks the event loop for that long, raise `leaseTime`.';
        throw new MemoiseError(
          'LEASE_LOST',
          `The result is not stored: its lease went unrenewed for ${leases.leaseTime} ms and was lost. ${remedy}`,
        );
      },
      (error: unknown) => leases.failed(key, token, error),
    );
  }

  private schedule(): () => void {
    return idleTimer(this.leases.leaseTime / 3, () => void this.renew());
  }

  private async renew(): Promise<void> {
    const asked = performance.now();
    const held = await this.holds([]).catch((error: unknown) =>
      hasCode(error, 'CACHE_CLOSED') ? false : undefined,
    );
    if (held) this.renewed = asked;
    if (held === false) this.lapsed = this.hasLapsed();
    else if (this.running) this.cancelRenewal = this.schedule();
    this.running &&= held !== false;
  }

  private hasLapsed(): boolean {
    return performance.now() - this.renewed > this.leases.leaseTime;
  }

  private stop(): void {
    this.lapsed ||= this.running && this.hasLapsed();
    this.running = false;
    this.cancelRenewal();
  }
}
