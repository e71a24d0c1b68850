import type { Reason } from '../reasons.js';
import type { Consequence } from './observation.js';
import type { Transfer } from './pending-work.js';
import type { Fact, PathKind } from './probes.js';

/** What the stand-ins for Node's functions report to. It ignores all that is not a statement's doing. */
export interface Listener {
  /** Runs `call` as Node's own doing, if it is a statement's, after `note`. */
  intercept(note: () => void, call: () => unknown): unknown;
  path(kind: PathKind, path: string): void;
  fact(fact: Fact): void;
  /** Without a name, the list of names was read. */
  environment(name: string | undefined): void;
  /** A property of `process.argv` was read. */
  argument(key: string | symbol): void;
  effect(what: Reason, consequence?: Consequence): void;
  /** A download or a stream is about to start, after which Node has tidying to do. Says whether a statement starts it. */
  streams(): boolean;
  transfer(transfer: Transfer): void;
}
