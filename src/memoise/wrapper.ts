import type { MemoiseError } from '../../adapters/contract/errors.js';
import type { Pruner, Slot } from '../../adapters/pruning/pruner.js';
import { isThenable } from '../../adapters/scheduling/steps.js';
import { giveBack } from '../keys/keyer.js';
import { isOrdinary } from '../keys/tokens.js';
import type { Walk } from '../keys/walk.js';
import { answer } from './answer.js';
import type { Context } from './context.js';
import type { MemoiseStats } from './events.js';
import { LASTING, SPOILED, valueIn, type MemoryTable } from './memory-table.js';
import { refuseOneShot } from './one-shot.js';
import type { Callable } from './options.js';

function fail(context: Context, error: unknown): Promise<never> {
  if (context.asynchronous) return Promise.reject(error as Error);
  throw error;
}

function take(context: Context, receiver: unknown, args: unknown[], walk?: Walk): unknown {
  try {
    return answer(context, context.callFor(receiver, args, walk));
  } catch (error) {
    return fail(context, error);
  }
}

export function generalWrapper(context: Context): Callable {
  return function (this: unknown, ...args: unknown[]): unknown {
    return take(context, this, args);
  };
}

function isFresh(slot: Slot | undefined): slot is Slot {
  return slot !== undefined && (slot.terms.fresh === Infinity || Date.now() < slot.terms.fresh);
}

function hit(slot: Slot, value: unknown, stats: MemoiseStats, pruner: Pruner): unknown {
  stats.hits++;
  pruner.touch(slot);
  return slot.terms.promised ? Promise.resolve(value) : value;
}

/** Answers fresh hits from memory by itself, and the simplest misses, and hands on every other call. */
export function memoryWrapper(context: Context, table: MemoryTable): Callable {
  const { fn, keyer, policy, reporter } = context;
  const { backend, slots, pruner } = table;
  const { stats } = reporter;
  const { plain } = slots;
  const { direct } = keyer;
  let lean = policy.isEmpty && backend.maxAge === Infinity;

  /** A run that never waits can be joined by nobody, so it needs no flight. */
  const miss = (receiver: unknown, only: string | number): unknown => {
    const { removals } = backend;
    stats.misses++;
    const value: unknown = fn.call(receiver, only);
    // The function itself removed entries, perhaps its own. From now on a lease tells which.
    if (backend.removals !== removals) lean = false;
    else if (isThenable(value)) return adopt(receiver, only, value);
    else {
      try {
        refuseOneShot(value);
        table.put(only, value);
      } catch (error) {
        reporter.error(error as MemoiseError, { args: [only], began: 0 });
      }
    }
    return value;
  };

  const adopt = (receiver: unknown, only: string | number, started: PromiseLike<unknown>): unknown => {
    const call = context.callFor(receiver, [only]);
    // A call that the function made of itself may have left a flight or an entry, which this one replaces.
    context.flights.revokeKey(only);
    const entry = plain.get(only);
    if (entry) pruner.remove(entry);
    call.started = started;
    stats.misses--;
    return answer(context, call);
  };

  const byTape = (receiver: unknown, ...args: unknown[]): unknown => {
    let walk: Walk;
    try {
      walk = keyer.read(receiver, args);
    } catch (error) {
      return fail(context, error);
    }
    const slot = slots.find(walk);
    if (!isFresh(slot) || walk.signals?.some((signal) => signal.aborted))
      return take(context, receiver, args, walk);
    const value = valueIn(slot, walk.weakKeys);
    if (value === SPOILED) return take(context, receiver, args, walk);
    giveBack(walk);
    return hit(slot, value, stats, pruner);
  };

  return function (this: unknown, ...args: unknown[]): unknown {
    if (direct && args.length === 1) {
      const only = args[0];
      if (typeof only === 'string' || (typeof only === 'number' && isOrdinary(only))) {
        const slot = plain.get(only);
        // The commonest hit, with no need to read the terms.
        if (slot?.terms === LASTING) {
          stats.hits++;
          pruner.touch(slot);
          return slot.value;
        }
        if (isFresh(slot)) return hit(slot, slot.value, stats, pruner);
        if (lean && !context.promises) return miss(this, only);
      }
    }
    // Spread, so that a hit above need not make the array.
    return byTape(this, ...args);
  };
}
