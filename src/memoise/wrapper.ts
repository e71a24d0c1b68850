import type { Slot } from '../../adapters/core/ledger.js';
import { giveBack } from '../keys/keyer.js';
import type { Walk } from '../keys/walk.js';
import { answer } from './answer.js';
import type { Context } from './context.js';
import { SPOILED, valueIn, type MemoryTable } from './memory-table.js';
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

/** Answers fresh hits from memory by itself, allocating nothing, and hands on every other call. */
export function memoryWrapper(context: Context, table: MemoryTable): Callable {
  const { keyer } = context;
  const { stats } = context.reporter;
  const { slots, ledger } = table;
  const { plain } = slots;
  const { direct } = keyer;

  const hit = (slot: Slot, value: unknown): unknown => {
    stats.hits++;
    ledger.touch(slot);
    return slot.terms.promised ? Promise.resolve(value) : value;
  };

  const byTape = (receiver: unknown, args: unknown[]): unknown => {
    let walk: Walk;
    try {
      walk = keyer.read(receiver, args);
    } catch (error) {
      return fail(context, error);
    }
    const slot = slots.find(walk);
    if (!isFresh(slot) || walk.signals?.some((signal) => signal.aborted))
      return take(context, receiver, args, walk);
    const value = valueIn(slot, walk.anchors);
    if (value === SPOILED) return take(context, receiver, args, walk);
    giveBack(walk);
    return hit(slot, value);
  };

  return function (this: unknown, ...args: unknown[]): unknown {
    if (direct && args.length === 1) {
      const only = args[0];
      // A Map takes -0 for 0.
      if (typeof only === 'string' || (typeof only === 'number' && (only !== 0 || 1 / only > 0))) {
        const slot = plain.get(only);
        if (isFresh(slot)) return hit(slot, slot.value);
      }
    }
    return byTape(this, args);
  };
}
