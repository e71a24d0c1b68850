import { isBusy, type Busy, type Lease, type LeaseRequest } from '../../../adapters/contract/backend.js';
import { groupFor } from '../../../adapters/contract/group-names.js';
import type { Entry } from '../../../adapters/contract/entry.js';
import { hasCode, type MemoiseError } from '../../../adapters/contract/errors.js';
import type { LocalLease } from '../../../adapters/leases/local-leases.js';
import { after, unwatched, type Soon } from '../../../adapters/scheduling/steps.js';
import { copyOf } from '../../../adapters/values/copy.js';
import { keyUnder, storeKey, versionDigest, type Identity } from '../../keys/identity.js';
import { giveBack, type Keyer } from '../../keys/keyer.js';
import { canonicalText, type Key, type Tokens } from '../../keys/tokens.js';
import { RecentKeys, type Address } from '../../keys/recent-keys.js';
import type { Policy } from '../policy.js';
import type { Store } from './store.js';
import { TagCheck } from './tag-check.js';
import type { Lookup, Result, RunLease } from './table.js';

/** Finds entries by a digest of the arguments. It answers directly or with promises, as its store does. */
export class StoreTable {
  readonly group: string;
  private readonly version: string;
  private readonly store: Store;
  private readonly keyer: Keyer;
  private readonly recent: RecentKeys;
  private readonly tagCheck: TagCheck | undefined;

  constructor({ store, keyer, policy }: { store: Store; keyer: Keyer; policy: Policy }, identity: Identity) {
    this.store = store;
    this.keyer = keyer;
    this.group = groupFor(identity.name);
    this.version = versionDigest(identity);
    store.enrol(this.group, this.version);
    this.recent = new RecentKeys(storeKey(identity));
    this.tagCheck = policy.tags.length > 0 || !policy.knowsTags ? new TagCheck(policy) : undefined;
  }

  addressOf(tokens: Tokens): Address {
    return this.recent.addressOf(tokens);
  }

  nameOf(key: Key): string {
    return key as string;
  }

  removing(call: Lookup): Promise<unknown> | undefined {
    return this.store.removing(this.group, call.key as string);
  }

  read(call: Lookup, touch: boolean): Soon<Entry | undefined> {
    const { tagCheck } = this;
    const found = this.store.ask(
      (backend) => backend.read(call.key as string, touch),
      (error) => void call.report(error),
    );
    return tagCheck
      ? after(found, (entry) => (entry && tagCheck.passes(entry, call) ? entry : undefined))
      : found;
  }

  watch(call: Lookup): LocalLease {
    return this.store.leases.open(call.key as string);
  }

  lease(call: Lookup, { force, tags }: LeaseRequest, since?: LocalLease): Soon<RunLease | Busy> {
    const asking = this.store.ask<Lease | Busy | undefined>(
      (backend) => backend.lease(call.key as string, { force, tags, version: this.version }),
      (error) => void call.report(error),
    );
    return after(asking, (answer) => {
      if (!answer || !isBusy(answer))
        return new StoreLease(this.store, call, answer, since ?? this.watch(call), this.tagCheck);
      since?.end();
      return answer;
    });
  }

  drop(call: Lookup, remove = (key: string): Soon<boolean> => this.store.remove({ key })): Soon<boolean> {
    const own = remove(call.key as string);
    unwatched(() => own);
    return after(this.dropOtherVersions(call, remove), () => own);
  }

  dropOtherVersions({ receiver, args }: Lookup, remove?: (key: string) => Soon<boolean>): Soon<unknown> {
    const { group, version, store } = this;
    const walk = this.keyer.read(receiver, args);
    const text = canonicalText(walk);
    giveBack(walk);
    return store.removeVersions(
      group,
      (other) => (other === version ? [] : keyUnder(group, other, text)),
      remove,
    );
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
  private readonly tagCheck: TagCheck | undefined;

  constructor(
    store: Store,
    call: Lookup,
    lease: Lease | undefined,
    local: LocalLease,
    tagCheck: TagCheck | undefined,
  ) {
    this.tagCheck = tagCheck;
    this.vacant = lease?.vacant ?? true;
    this.store = store;
    this.call = call;
    this.lease = lease;
    this.local = local;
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
    // The entry that it was to replace is older still, and may have other tags.
    if (this.local.holds([]) && !this.local.holds(tags))
      return after(this.release(lease, [], replaces), () => false);
    this.tagCheck?.storing(call, result.terms);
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
    unwatched(() => {
      const released = lease?.release([]);
      if (released instanceof Promise) this.call.outlive(released);
    });
  }

  /** A memory layer cannot watch the arguments that a result holds, so it gets a copy. */
  private entryFor({ value, terms, measure, cost }: Result): Entry {
    const exposed = measure?.aliases && this.store.backend.keepsReferences;
    return { value: exposed ? copyOf(value, (_, opacity) => opacity !== undefined) : value, terms, cost };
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
