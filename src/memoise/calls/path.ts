import { MemoiseError } from '../../../adapters/contract/errors.js';
import { withDeadline } from '../../../adapters/scheduling/deadline.js';
import { isThenable, type Soon } from '../../../adapters/scheduling/steps.js';
import { isAsyncFunction } from '../../../adapters/values/source.js';
import { giveBack, type Keyer } from '../../keys/keyer.js';
import type { Walk } from '../../keys/walk.js';
import type { Callable } from '../callable.js';
import type { Policy } from '../policy.js';
import type { Reporter } from '../reporting/reporter.js';
import type { Table } from '../tables/table.js';
import { abortable } from './abort.js';
import { Call } from './call.js';
import { MutableArguments } from './mutable-arguments.js';
import type { Results } from './results.js';
import { Runs, type Purpose } from './runs.js';

/** A memoised function's own parts, which its calls go through. */
export interface Parts<Sync extends boolean> {
  readonly fn: Callable;
  readonly keyer: Keyer;
  readonly policy: Policy;
  readonly table: Table<Sync>;
  readonly results: Results;
  readonly reporter: Reporter;
  /** Hears that the function is about to run. */
  readonly onRun: (() => void) | undefined;
}

/** What the two paths of a call, `SyncPath` and `AsyncPath`, have in common. */
export abstract class Path<Sync extends boolean = boolean> {
  readonly runs = new Runs();
  /** Whether every call returns a promise, and none throws. */
  readonly asynchronous: boolean;
  /** Whether the function is `async`, or has been seen to return a promise. */
  protected promises: boolean;
  protected readonly parts: Parts<Sync>;

  constructor(parts: Parts<Sync>, sync: Sync) {
    this.parts = parts;
    this.promises = isAsyncFunction(parts.fn);
    this.asynchronous = this.promises || !sync;
  }

  /** Makes the memoised function. */
  abstract wrap(): Callable;

  /** Stores what `produce` gives in place of any entry or run, and returns it. Throws if it could not be stored. */
  abstract replace(call: Call, purpose: Exclude<Purpose, 'call'>, produce: Callable): unknown;

  /** Whether the call would be answered from the cache. */
  abstract has(call: Call): Soon<boolean>;

  /** Keys a call. Takes over `walked`, if the arguments have been read already. */
  callFor(receiver: unknown, args: readonly unknown[], walked?: Walk): Call {
    const { keyer, table, reporter } = this.parts;
    const began = reporter.now();
    const walk = walked ?? keyer.read(receiver, args);
    const address = table.addressOf(walk);
    const mutable = walk.mutable ? new MutableArguments(keyer, { receiver, args }, walk, address) : undefined;
    const call = new Call(reporter, receiver, args, address.key, began, walk, mutable);
    giveBack(walk);
    return call;
  }

  /** The plain call, with nothing stored or shared. */
  protected runAlone(call: Call): unknown {
    call.event('miss');
    const { receiver, args } = call.invocation();
    const result: unknown = this.parts.fn.apply(receiver, args as unknown[]);
    return isThenable(result) ? abortable(this.withTimeout(call, result), call) : result;
  }

  protected withTimeout(call: Call, result: PromiseLike<unknown>): Promise<unknown> {
    const { policy, reporter } = this.parts;
    if (policy.timeout === Infinity) return Promise.resolve(result);
    // The timer holds the process open, so it ends when the caller leaves.
    return withDeadline(abortable(Promise.resolve(result), call), policy.timeout, () => {
      const message = `${reporter.name} took longer than its \`timeout\` of ${policy.timeout} ms.`;
      return new MemoiseError('TIMEOUT', message);
    });
  }
}
