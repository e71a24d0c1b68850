import type { Busy, Lease, LeaseRequest } from '../../adapters/contract/backend.js';
import type { Entry } from '../../adapters/contract/entry.js';
import type { Soon } from '../../adapters/scheduling/steps.js';
import type { Tokens } from '../keys/tokens.js';
import type { Call } from './call.js';
import type { Address } from './recent-keys.js';

/** One function's entries in a cache. */
export interface Table {
  /** Where its entries outlive it, the start of their keys. */
  readonly group?: string;
  addressOf(tape: Tokens): Address;
  /** A removal that the call must wait for. */
  removing(call: Call): Promise<unknown> | undefined;
  read(call: Call, touch: boolean): Soon<Entry | undefined>;
  lease(call: Call, request: LeaseRequest): Soon<Lease | Busy>;
  drop(call: Call): Soon<boolean>;
  forget(): Soon<unknown>;
}
