import type { Busy, Lease, LeaseRequest } from '../../adapters/contract/backend.js';
import { groupFor } from '../../adapters/contract/entry-keys.js';
import type { Entry } from '../../adapters/contract/entry.js';
import type { Soon } from '../../adapters/scheduling/steps.js';
import { storeKey, type Identity } from '../keys/identity.js';
import type { Tokens } from '../keys/tokens.js';
import type { Call } from './call.js';
import { RecentKeys, type Address } from './recent-keys.js';
import type { Store } from './store.js';
import type { Table } from './table.js';

/** Finds entries by a digest of the arguments, under the function's name. */
export class StoreTable implements Table {
  private readonly store: Store;
  readonly group: string;
  private readonly recent: RecentKeys;

  constructor(store: Store, identity: Identity) {
    this.store = store;
    this.group = groupFor(identity.name);
    store.groups.add(this.group);
    this.recent = new RecentKeys(storeKey(identity));
  }

  addressOf(tape: Tokens): Address {
    return this.recent.addressOf(tape);
  }

  removing(call: Call): Promise<unknown> | undefined {
    return this.store.removing(this.group, call.key as string);
  }

  read(call: Call, touch: boolean): Soon<Entry | undefined> {
    return this.store.backend.read(call.key as string, touch);
  }

  lease(call: Call, request: LeaseRequest): Soon<Lease | Busy> {
    return this.store.backend.lease(call.key as string, request);
  }

  drop(call: Call): Soon<boolean> {
    return this.store.remove({ key: call.key as string });
  }

  forget(): Soon<boolean> {
    this.recent.clear();
    return this.store.remove({ group: this.group });
  }
}
