import type { Entry } from '../../../adapters/contract/entry.js';
import { EVERY_KEY, type RemovalLog } from '../../../adapters/leases/removal-log.js';
import { Slot } from '../../../adapters/pruning/pruner.js';
import { abortable } from '../../../adapters/scheduling/abort.js';
import { catchUp } from '../../../adapters/scheduling/afterwards.js';
import { isThenable } from '../../../adapters/scheduling/steps.js';
import { isObject } from '../../../adapters/values/parts.js';
import { giveBack } from '../../keys/keyer.js';
import { PlainFinder } from '../../keys/plain-finder.js';
import { isOrdinary, type Key } from '../../keys/tokens.js';
import type { Callable } from '../callable.js';
import { Aliasing, OUTDATED, unwrap } from '../../keys/held-values.js';
import type { MemoryTable } from '../tables/memory-table.js';
import { Call } from './call.js';
import { detours, type Parts } from './parts.js';
import { Path } from './path.js';
import { Run } from './runs.js';

export function isFresh(slot: Slot | undefined): slot is Slot {
  return slot !== undefined && (slot.terms.fresh === Infinity || Date.now() < slot.terms.fresh);
}

/** A run on one plain argument that no other call can find. The log tells afterwards whether its key was removed. */
class LeanRun {
  phase: Run['phase'] = 'looking';
  declare readonly receiver: unknown;
  declare readonly key: string | number;
  declare readonly log: RemovalLog;

  constructor(receiver: unknown, key: string | number, log: RemovalLog) {
    this.receiver = receiver;
    this.key = key;
    this.log = log;
  }
}

/**
 * A call on a synchronous cache: key it, look it up, run the function once, store the result.
 * The steps up to `lookUp` give either the call's answer, a `Slot` that holds it, or a run for which to call the function.
 */
export class SyncPath extends Path<true> {
  /** The table, if a fresh entry in it is a whole answer, with nothing to copy and nobody to tell. */
  private readonly quick: MemoryTable | undefined;
  private readonly finder: PlainFinder<Slot> | undefined;
  /** Whether a run on one plain argument can do without a `Run` until it turns out to need one. */
  private lean: boolean;
  private clears = 0;

  constructor(parts: Parts<true>, quick: MemoryTable | undefined) {
    super(parts, true);
    this.quick = quick;
    this.finder = quick && parts.keyer.plain ? new PlainFinder(quick.slots) : undefined;
    this.lean = parts.policy.lasting && !this.timed;
  }

  /**
   * The wrapper calls the function itself, so that a recursion costs only one more frame a level. V8 inlines it into
   * its caller only up to 460 bytes of bytecode, and past that a hit takes a third longer.
   */
  override wrap(): Callable {
    if (this.parts.invoke || this.parts.arounds.length > 0) return super.wrap();
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- the wrapper's own `this` is the caller's
    const path = this;
    const { fn, keyer, reporter } = this.parts;
    const { stats } = reporter;
    const plain = keyer.direct ? this.quick?.slots.plain : undefined;
    const pruner = this.quick?.memory.pruner;
    // Bound, so that they are not inlined into the code of all the wrappers, where they would count towards its size.
    const begin = this.begin.bind(this);
    const beginPlain = this.beginPlain.bind(this);
    const returned = this.returned.bind(this);
    return function (this: unknown, ...args: unknown[]): unknown {
      if (detours.count > 0) return path.detour(this, ...args);
      let run: unknown = args[0];
      let slot: Slot | undefined;
      if (
        plain &&
        args.length === 1 &&
        (typeof run === 'string' || (typeof run === 'number' && (run > 0 || isOrdinary(run))))
      ) {
        slot = plain.get(run);
        if (!isFresh(slot)) {
          run = beginPlain(this, run, slot);
          slot = undefined;
        }
      } else {
        // Spread, so that a hit need not make the array.
        run = begin(this, ...args);
        if (run instanceof Slot) slot = run;
      }
      // All functions share this code, and V8 inlines only the calls that most of them make: so hits meet here.
      if (slot !== undefined) {
        stats.hits++;
        pruner?.touch(slot);
        return slot.terms.promised ? Promise.resolve(slot.value) : slot.value;
      }
      if (!(run instanceof Run || run instanceof LeanRun)) return run;

      // Near the end of the stack any call can fail, but an assignment cannot: no run stays `entering`.
      let result: unknown;
      run.phase = 'entering';
      try {
        result = fn.apply(this, args);
      } catch (error) {
        run.phase = 'ending';
        return path.threw(run, error);
      }
      run.phase = 'ending';
      try {
        return returned(run, result);
      } catch (error) {
        // There was stack enough for the answer, though not for storing it.
        if (error instanceof RangeError || error instanceof SyntaxError) return result;
        throw error;
      }
    };
  }

  private detour(receiver: unknown, ...args: unknown[]): unknown {
    return this.enter(receiver, args);
  }

  answer(call: Call): unknown {
    const run = this.lookUp(call, false);
    return run instanceof Run ? this.execute(run, this.parts.fn) : run;
  }

  /** The end of the log, which hears only here that the cache has been cleared. */
  private removals(): RemovalLog {
    const { clears } = (this.quick as MemoryTable).memory;
    if (clears !== this.clears) this.runs.removals = this.runs.removals.append(EVERY_KEY);
    this.clears = clears;
    return this.runs.removals;
  }

  private returned(run: Run | LeanRun, result: unknown): unknown {
    return run instanceof Run ? this.finish(run, result) : this.finishLean(run, result);
  }

  private threw(run: Run | LeanRun, error: unknown): unknown {
    if (run instanceof Run) return this.recover(run, error);
    throw error;
  }

  /** A run that never waits has no waiters, and a primitive result needs no checks. This halves their cost. */
  private finishLean({ receiver, key, log }: LeanRun, result: unknown): unknown {
    const table = this.quick as MemoryTable;
    // A lease is cheaper than a long log, for a function that removes entries as it runs.
    if (log !== this.removals()) this.lean = false;
    const forgotten = !this.lean && log.has(key);
    if (!forgotten && !isObject(result) && table.put(key, result, this.parts.policy.usualTerms(false))) {
      catchUp();
      return result;
    }
    return this.adopt(new Call(this.parts.reporter, receiver, [key], key), result, forgotten);
  }

  /** Takes over a miss whose function was called without a `Run`. */
  adopt(call: Call, result: unknown, forgotten: boolean): unknown {
    this.runs.revoke(this.runs.get(call.key));
    const run = this.runs.start(call, 'call', false);
    if (forgotten) this.runs.revoke(run);
    else run.hold(this.parts.table.lease(call, this.parts.policy.leaseRequest), true);
    return this.finish(run, result);
  }

  /** One string or number is its own key. */
  private beginPlain(receiver: unknown, key: string | number, stale: Slot | undefined): unknown {
    const { reporter } = this.parts;
    if (stale || !this.lean || this.promises)
      return this.lookUp(new Call(reporter, receiver, [key], key), !stale);
    reporter.stats.misses++;
    return new LeanRun(receiver, key, this.removals());
  }

  private begin(receiver: unknown, ...args: unknown[]): unknown {
    const slot = this.finder?.find(args);
    return isFresh(slot) && !(slot.value instanceof Aliasing) ? slot : this.beginWithWalk(receiver, args);
  }

  private beginWithWalk(receiver: unknown, args: readonly unknown[]): unknown {
    try {
      if (!this.quick) return this.lookUp(this.callFor(receiver, args), false);
      const walk = this.parts.keyer.read(receiver, args);
      const slot = this.quick.slots.find(walk);
      const value = isFresh(slot) && !walk.isAborted() ? unwrap(slot.value, walk.weakKeys) : OUTDATED;
      if (value === OUTDATED) return this.lookUp(this.callFor(receiver, args, walk), slot === undefined);
      this.finder?.learn(walk);
      giveBack(walk);
      const { reporter } = this.parts;
      if (reporter.owners)
        reporter.watch('hit', new Call(reporter, receiver, args, slot?.key as Key, reporter.now()));
      return value === slot?.value ? slot : this.hit(slot as Slot, value);
    } catch (error) {
      if (this.asynchronous) return Promise.reject(error as Error);
      throw error;
    }
  }

  private hit(slot: Slot, value: unknown): unknown {
    this.parts.reporter.stats.hits++;
    this.quick?.memory.pruner.touch(slot);
    return slot.terms.promised ? Promise.resolve(value) : value;
  }

  /** `absent`: the table is known to have no entry. */
  private lookUp(call: Call, absent: boolean): unknown {
    const { policy, table, results } = this.parts;
    const { aborted } = call;
    if (aborted) return this.promises ? Promise.reject(aborted.reason as Error) : this.runAlone(call);

    const other = this.runs.get(call.key);
    // The function is calling itself with the same arguments, and cannot wait for itself.
    if (other?.phase === 'entering') return this.runAlone(call);
    if (other && this.isWorthWaiting(other)) return abortable(this.wait(call, other), call);

    const entry = absent ? undefined : table.read(call, true);
    const status = entry && policy.statusOf(entry.terms);
    if (status) {
      if (status === 'stale') this.revalidate(call);
      const value = results.serve(call, entry, status);
      catchUp();
      return this.asStored(entry, value);
    }
    const refresh = this.runs.refreshOf(call.key);
    if (refresh && this.isWorthWaiting(refresh)) return abortable(this.wait(call, refresh), call);

    const run = this.runs.start(call, 'call', false);
    run.hold(table.lease(call, policy.leaseRequest), entry !== undefined);
    call.event('miss');
    this.parts.onRun?.();
    this.time(call);
    return run;
  }

  /** Keeps what the function returned, once that is there, and gives it to the caller. */
  private finish(run: Run, result: unknown): unknown {
    if (!isThenable(result)) return this.keep(run, result, false);
    const answer = this.pending(run.call, result).then(
      (value) => this.keep(run, value, true),
      (error: unknown) => this.recover(run, error),
    );
    run.phase = 'running';
    this.runs.share(run);
    return abortable(answer, run.call);
  }

  private keep(run: Run, value: unknown, waited: boolean): unknown {
    run.phase = 'ending';
    try {
      void this.store(run, value, waited);
    } finally {
      this.runs.end(run);
    }
    catchUp();
    return value;
  }

  /** The function failed. A call gets the stale entry, if that is allowed and has not been forgotten since. */
  private recover(run: Run, error: unknown): unknown {
    const { policy, table, results } = this.parts;
    const sync = run.phase !== 'running';
    run.phase = 'ending';
    try {
      if (run.purpose !== 'call' || run.call.aborted) throw error;
      run.confirm();
      const entry = policy.staleIfError > 0 ? table.read(run.call, true) : undefined;
      if (policy.cachesErrors) void results.keepError(run, error, entry, !sync || this.asynchronous);
      const value = results.fallBack(run, entry, error);
      return sync ? this.asStored(entry as Entry, value) : value;
    } finally {
      this.runs.end(run);
      catchUp();
    }
  }

  /** Revokes the run if not: it was forgotten and may take long yet, or it has no promise to wait for. */
  private isWorthWaiting(run: Run): boolean {
    if (run.phase === 'running' && run.holds(this.parts.policy.tags)) return true;
    this.runs.revoke(run);
    return false;
  }

  /** Takes the outcome of another call's run. After a refresh, or a run that has nothing to give, starts over. */
  private async wait(call: Call, other: Run): Promise<unknown> {
    const { policy, results } = this.parts;
    call.mutable?.preserve();
    const outcome = await other.outcome(other.join(), policy.knowsTags);
    call.aborted?.throwIfAborted();
    if (other.purpose !== 'refresh' && outcome.type !== 'retry')
      return outcome.type === 'private' ? this.runAlone(call) : results.receive(call, outcome);
    return this.answer(call);
  }

  /** As the wrapper does, for a run that starts later or elsewhere. */
  execute(run: Run, produce: Callable): unknown {
    let result: unknown;
    try {
      run.phase = 'entering';
      result = this.invoke(run.call, produce);
    } catch (error) {
      run.phase = 'ending';
      return this.recover(run, error);
    }
    run.phase = 'ending';
    return this.finish(run, result);
  }

  /** A value that the function gave through a promise is served through one. */
  private asStored({ terms }: Entry, value: unknown): unknown {
    return terms.promised || this.asynchronous ? Promise.resolve(value) : value;
  }
}
