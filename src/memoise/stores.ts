// The only way from `memoise` to the code that only stores need. A page fetches it: see stores.browser.ts.
import type { Backend } from '../../adapters/contract/backend.js';
import type { Given } from '../keys/claims.js';
import { forwardingFault } from '../keys/forwarding.js';
import { identify } from '../keys/identity.js';
import type { KeyRules } from '../keys/keyer.js';
import type { Naming } from '../keys/naming.js';
import { PortableNaming } from '../keys/portable-naming.js';
import { AsyncPath } from './calls/async-path.js';
import type { Parts } from './calls/path.js';
import { SyncPath } from './calls/sync-path.js';
import { liveStores, type Memoised } from './registry.js';
import { StoreTable } from './tables/store-table.js';
import { Store } from './tables/store.js';
import type { Table } from './tables/table.js';

/** The parts that a function has on any cache. */
export type Common = Omit<Parts<boolean> & Memoised, 'table' | 'path'>;

export const storeNaming = (): Naming => new PortableNaming();
export const storeOf = (backend: Backend): Store => Store.of(backend);

export function onStore(common: Common, given: Given, rules: KeyRules): Memoised {
  const { fn, store, reporter } = common;
  const table = new StoreTable(common, identify(fn, given, rules)) as Table;
  const fault = given.name === undefined && !rules.tracking && forwardingFault(fn);
  if (fault) reporter.error(fault, { args: [], began: reporter.now() });
  const parts = { ...common, table };
  liveStores.add(store);
  const path = store.backend.sync
    ? new SyncPath(parts, undefined)
    : new AsyncPath(parts as Parts<false>, false);
  return { ...parts, path };
}
