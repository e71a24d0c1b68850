import type { Busy, Claim, ClaimRequest } from '../../adapters/core/backend.js';
import type { Entry } from '../../adapters/core/entry.js';
import type { Soon } from '../../adapters/core/steps.js';
import type { Tokens } from '../keys/tape.js';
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
  claim(call: Call, request: ClaimRequest): Soon<Claim | Busy>;
  drop(call: Call): Soon<boolean>;
  forget(): Soon<unknown>;
}
