import { isBusy, type Busy, type Lease, type LeaseRequest } from '../../../adapters/contract/backend.js';
import { groupFor } from '../../../adapters/contract/entry-keys.js';
import type { Entry } from '../../../adapters/contract/entry.js';
import { hasCode, type MemoiseError } from '../../../adapters/contract/errors.js';
import type { LocalLease } from '../../../adapters/leases/local-leases.js';
import { after, unwatched, type Soon } from '../../../adapters/scheduling/steps.js';
import { copyOf } from '../../../adapters/values/copy.js';
import { storeKey, type Identity } from '../../keys/identity.js';
import type { Tokens } from '../../keys/tokens.js';
import { RecentKeys, type Address } from '../../keys/recent-keys.js';
import type { Store } from './store.js';
import type { Lookup, Result, RunLease } from './table.js';

/** Finds entries by a digest of the arguments. It answers directly or with promises, as its store does. */
export class StoreTable {
  readonly group: string;
  private readonly store: Store;
  private readonly recent: RecentKeys;

  constructor(store: Store, identity: Identity) {
    this.store = store;
    this.group = groupFor(identity.name);
    store.groups.add(this.group);
    this.recent = new RecentKeys(storeKey(identity));
  }

  addressOf(tokens: Tokens): Address {
    return this.recent.addressOf(tokens);
  }

  removing(call: Lookup): Promise<unknown> | undefined {
    return this.store.removing(this.group, call.key as string);
  }

  read(call: Lookup, touch: boolean): Soon<Entry | undefined> {
    return this.store.ask(
      (backend) => backend.read(call.key as string, touch),
      (error) => void call.report(error),
    );
  }

  lease(call: Lookup, request: LeaseRequest): Soon<RunLease | Busy> {
    const asking = this.store.ask<Lease | Busy | undefined>(
      (backend) => backend.lease(call.key as string, request),
      (error) => void call.report(error),
    );
    return after(asking, (answer) =>
      answer && isBusy(answer) ? answer : new StoreLease(this.store, call, answer),
    );
  }

  drop(call: Lookup): Soon<boolean> {
    return this.store.remove({ key: call.key as string });
  }

  forget(): Soon<boolean> {
    this.recent.clear();
    return this.store.remove({ group: this.group });
  }
}

class StoreLease implements RunLease {
  readonly vacant: boolean;
  private readonly store: Store;
  private readonly call: Lookup;
  /** Absent if the store failed to give one, and once the store has heard of its end. */
  private lease: Lease | undefined;
  private readonly local: LocalLease;

  constructor(store: Store, call: Lookup, lease: Lease | undefined) {
    this.vacant = lease?.vacant ?? true;
    this.store = store;
    this.call = call;
    this.lease = lease;
    this.local = store.leases.open(call.key as string);
  }

  holds(tags: readonly string[]): Soon<boolean> {
    const { lease } = this;
    if (!this.local.holds(tags)) return false;
    return !lease || this.ask(() => lease.holds(tags), tags);
  }

  commit(result: Result | undefined, tags: readonly string[], replaces: boolean): Soon<boolean> {
    const { lease, call } = this;
    if (!lease) return this.local.holds(tags);
    if (!result) return this.release(lease, tags, replaces);
    const committed = (held: boolean): boolean => {
      this.lease = undefined;
      if (held) call.event('stored');
      return held;
    };
    const failed = (error: MemoiseError): Soon<boolean> => {
      call.report(error);
      const down = hasCode(error, 'STORE_FAILED', 'STORE_TIMEOUT');
      return down ? this.local.holds(tags) : this.release(lease, tags, replaces);
    };
    return this.store.ask(() => after(lease.commit(this.entryFor(result)), committed), failed, true);
  }

  cancel(): void {
    const { lease } = this;
    this.lease = undefined;
    this.local.end();
    if (lease) unwatched(() => lease.release([]));
  }

  /** A memory layer cannot watch the arguments that a result holds, so it gets a copy. */
  private entryFor({ value, terms, measure }: Result): Entry {
    const exposed = measure?.aliases && this.store.backend.keepsReferences;
    return { value: exposed ? copyOf(value, (_, opacity) => opacity !== undefined) : value, terms };
  }

  private release(lease: Lease, tags: readonly string[], replaces: boolean): Soon<boolean> {
    const released = (held: boolean): Soon<boolean> => {
      this.lease = undefined;
      if (!held || !replaces) return held;
      return this.ask(() => after(this.store.remove({ key: this.call.key as string }), () => true), tags);
    };
    return this.ask(() => after(lease.release(tags), released), tags);
  }

  /** Whether the lease held, by the store's answer or else by what this process knows. */
  private ask(question: () => Soon<boolean>, tags: readonly string[]): Soon<boolean> {
    return this.store.ask(question, (error) => {
      this.call.report(error);
      return this.local.holds(tags);
    });
  }
}
