import { isBusy } from '../../../adapters/contract/backend.js';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { abortable } from '../../../adapters/scheduling/abort.js';
import { withDeadline } from '../../../adapters/scheduling/deadline.js';
import { isThenable, type Soon } from '../../../adapters/scheduling/steps.js';
import { giveBack } from '../../keys/keyer.js';
import type { Walk } from '../../keys/walk.js';
import type { Callable } from '../callable.js';
import { Call } from './call.js';
import { MutableArguments } from '../../keys/mutable-arguments.js';
import { detours, type Parts } from './parts.js';
import { refreshFailed } from './results.js';
import type { Run, Runs } from './runs.js';
import { Stopwatch } from './stopwatch.js';

export const END_OF_TURN = Promise.resolve();

/** What the two paths of a call, `SyncPath` and `AsyncPath`, have in common. */
export abstract class Path<Sync extends boolean = boolean> {
  readonly runs: Runs;
  /** Whether every call returns a promise, and none throws. */
  readonly asynchronous: boolean;
  /** Whether the function is `async`, or has been seen to return a promise. */
  protected promises: boolean;
  readonly parts: Parts<Sync>;
  protected readonly timed: boolean;

  constructor(parts: Parts<Sync>, sync: Sync) {
    this.parts = parts;
    this.runs = parts.runs;
    this.timed = parts.store.backend.weighsCosts === true;
    this.promises = parts.promises;
    this.asynchronous = this.promises || !sync;
  }

  /** Makes the memoised function. */
  wrap(): Callable {
    const enter = this.enter.bind(this);
    return function (this: unknown, ...args: unknown[]): unknown {
      return enter(this, args);
    };
  }

  /** A call from start to end, with all that stands around it. `made` hears of it once it has its key. */
  enter(receiver: unknown, args: readonly unknown[], made?: (call: Call) => void): unknown {
    const { parts } = this;
    try {
      if (!detours.caching) {
        const plain = new Call(parts.reporter, receiver, args, undefined);
        const result = this.observed(plain, () => this.invoke(plain, parts.fn));
        return this.asynchronous ? Promise.resolve(result) : result;
      }
      const call = this.callFor(receiver, args);
      made?.(call);
      const outermost = detours.count > 0 ? detours.around?.(parts) : undefined;
      const { length } = parts.arounds;
      return outermost ? outermost(call, () => this.within(call, length)) : this.within(call, length);
    } catch (error) {
      if (this.asynchronous) return Promise.reject(error as Error);
      throw error;
    }
  }

  /** Lets the runs that the current code is part of hear of a call that does not take the whole path. */
  observed<T>(call: Call, answer: () => T): T {
    const around = detours.count > 0 ? detours.around?.(this.parts) : undefined;
    return around ? (around(call, answer) as T) : answer();
  }

  private within(call: Call, depth: number): unknown {
    const around = depth > 0 && this.parts.arounds[depth - 1];
    return around ? around(call, () => this.within(call, depth - 1)) : this.answer(call);
  }

  /** Looks a call up, and runs the function if need be. */
  protected abstract answer(call: Call): unknown;

  protected invoke(call: Call, produce: Callable): unknown {
    const { fn, invoke } = this.parts;
    const invocation = call.invocation();
    if (produce === fn) this.time(call);
    if (invoke && produce === fn) return invoke(call, invocation);
    return produce.apply(invocation.receiver, invocation.args as unknown[]);
  }

  /** The function is about to run. */
  protected time(call: Call): void {
    if (this.timed) call.stopwatch = new Stopwatch();
  }

  /** Calls `produce`, keeps its result or recovers from its failure, and ends the run. */
  abstract execute(run: Run, produce: Callable): unknown;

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

  /** Replaces a stale entry after its caller has been answered, unless someone, anywhere, is doing so. */
  protected revalidate(call: Call): void {
    if (!this.runs.refreshOf(call.key)) call.outlive(this.refresh(call));
  }

  private async refresh(call: Call): Promise<void> {
    const { fn, policy, table, onRun } = this.parts as Parts<boolean>;
    call.mutable?.preserve();
    const run = this.runs.start(call, 'refresh');
    try {
      await END_OF_TURN;
      const lease = run.revoked ? undefined : await table.lease(call, policy.leaseRequest);
      if (!lease || isBusy(lease)) return;
      run.hold(lease, true);
      // After a fault the result could not be stored.
      if (call.fault) return;
      const latest = await table.read(call, true);
      if (run.revoked || (latest && policy.serves(latest.terms, 0))) return;
      onRun?.();
      await this.execute(run, fn);
    } catch (error) {
      if (!call.aborted) call.report(refreshFailed(error));
    } finally {
      this.runs.end(run);
    }
  }

  /** The function has returned a promise. */
  protected pending(call: Call, result: PromiseLike<unknown>): Promise<unknown> {
    this.promises = true;
    call.mutable?.watch();
    return this.withTimeout(call, result);
  }

  /** A primed value comes without a promise even where the function's come with one. */
  protected store(run: Run, value: unknown, waited: boolean): Soon<void> {
    return this.parts.results.keep(run, value, waited, waited || (run.purpose === 'prime' && this.promises));
  }

  /** The plain call, with nothing stored or shared. */
  protected runAlone(call: Call): unknown {
    call.event('miss');
    const result = this.invoke(call, this.parts.fn);
    return isThenable(result) ? abortable(this.withTimeout(call, result), call) : result;
  }

  private withTimeout(call: Call, result: PromiseLike<unknown>): Promise<unknown> {
    const { policy, reporter } = this.parts;
    if (policy.timeout === Infinity) return Promise.resolve(result);
    // The timer holds the process open, so it ends when the caller leaves.
    return withDeadline(abortable(Promise.resolve(result), call), policy.timeout, () => {
      const message = `${reporter.name} took longer than its \`timeout\` of ${policy.timeout} ms.`;
      return new MemoiseError('TIMEOUT', message);
    });
  }
}
