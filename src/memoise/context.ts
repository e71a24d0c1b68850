import { MemoiseError } from '../../adapters/contract/errors.js';
import type { Soon, Steps } from '../../adapters/scheduling/steps.js';
import { copyOf } from '../../adapters/values/copy.js';
import { Refusal } from '../../adapters/values/refusal.js';
import { isAsyncFunction } from '../../adapters/values/source.js';
import { LayeredBackend } from '../../adapters/layered/layered-backend.js';
import { MemoryBackend } from '../../adapters/memory/memory-backend.js';
import { memoryCache } from '../../adapters/memory/index.js';
import { backendFor } from '../../adapters/keyv/index.js';
import { invalidOption } from '../../adapters/contract/options.js';
import { identify } from '../keys/identity.js';
import { giveBack, Keyer, type Invocation } from '../keys/keyer.js';
import type { Walk } from '../keys/walk.js';
import { Call } from './call.js';
import type { Flight } from './flight.js';
import { Flights } from './flights.js';
import { MemoryTable } from './memory-table.js';
import type { Callable, MemoiseOptions } from './options.js';
import { checkMemoiseOptions, parseKeyRules, Policy } from './policy.js';
import { Reporter } from './reporter.js';
import { StoreTable } from './store-table.js';
import { Store } from './store.js';
import type { Table } from './table.js';
import { TRACK, type Tracking } from './tracking.js';

/** All that belongs to one memoised function. */
export class Context {
  readonly fn: Callable;
  readonly keyer: Keyer;
  readonly policy: Policy;
  readonly reporter: Reporter;
  readonly store: Store;
  readonly table: Table;
  readonly flights = new Flights();
  readonly tracking: Tracking | undefined;
  readonly clones: boolean;
  /** Whether every call returns a promise, and none throws. */
  readonly asynchronous: boolean;
  /** Whether the function is `async`, or has been seen to return a promise. */
  promises: boolean;

  constructor(fn: Callable, options: MemoiseOptions) {
    checkMemoiseOptions(options);
    const { cache = memoryCache() } = options;
    const backend = backendFor(cache);
    if (!backend)
      throw invalidOption(
        'cache',
        'a cache such as memoryCache(), or a Keyv instance such as new Keyv(store)',
        cache,
      );
    const name = options.name ?? (fn.name || 'anonymous');
    this.tracking = options.track?.[TRACK](fn, options.key);
    const rules = { ...parseKeyRules(options, !(backend instanceof MemoryBackend)), tracking: this.tracking };
    this.fn = fn;
    this.keyer = new Keyer(fn, name, rules);
    this.policy = new Policy(options);
    this.reporter = new Reporter(name, options);
    this.store = Store.of(backend);
    this.clones = options.clone ?? false;
    this.promises = isAsyncFunction(fn);
    this.asynchronous = this.promises || !backend.sync;
    this.table =
      backend instanceof MemoryBackend
        ? new MemoryTable(backend, name)
        : new StoreTable(this.store, identify(fn, options, rules, backend));
  }

  /** Takes over `walk`, if the arguments have been read already. */
  callFor(receiver: unknown, args: readonly unknown[], walk?: Walk): Call {
    const began = this.reporter.now();
    const tape = walk ?? this.keyer.read(receiver, args);
    const call = new Call(this.keyer, receiver, args, tape, this.table.addressOf(tape), began);
    giveBack(tape);
    return call;
  }

  /** Asks the store. A failure is reported, and gives `undefined`. */
  *attempt<T>(
    call: Call,
    flight: Flight | undefined,
    operation: () => Soon<T>,
    storing = false,
  ): Steps<T | undefined> {
    try {
      return yield* this.store.ask(operation, storing);
    } catch (error) {
      this.complain(call, flight, error as MemoiseError);
      return undefined;
    }
  }

  complain(call: Call, flight: Flight | undefined, error: MemoiseError): void {
    if (flight && error.code === 'DAMAGED_ENTRY') flight.damaged = true;
    else if (flight) flight.fault ??= error;
    this.reporter.error(error, call);
  }

  /** A new result as the cache and other callers get it: safe from what its caller does to the arguments. */
  keepable(call: Call, invocation: Invocation, value: unknown): unknown {
    const { backend } = this.store;
    if (this.clones) return this.copy(value);
    if (backend instanceof MemoryBackend || backend instanceof LayeredBackend)
      call.noteBorrowed(invocation, value);
    // A memory cache watches what was borrowed. A memory layer cannot, and gets a copy.
    return call.borrowed.length > 0 && backend instanceof LayeredBackend
      ? copyOf(value, (_, opacity) => opacity !== undefined)
      : value;
  }

  /** A caller's own copy of a value, if `clone` is set. */
  copy(value: unknown): unknown {
    if (!this.clones) return value;
    if (this.store.backend.copy) return this.store.backend.copy(value);
    try {
      return copyOf(value, (_, opacity) => {
        if (opacity) throw new Refusal(opacity);
        return false;
      });
    } catch (error) {
      const message = `The result is neither stored nor shared: \`clone\` cannot copy ${Refusal.at('', error).message}. Return plain data, or drop \`clone\`.`;
      throw new MemoiseError('UNSTORABLE_VALUE', message);
    }
  }
}
