import { catchUp } from '../../../adapters/scheduling/afterwards.js';
import { isThenable } from '../../../adapters/scheduling/steps.js';
import { measureResult } from '../../../adapters/values/one-shot.js';
import { isObject } from '../../../adapters/values/parts.js';
import { isOrdinary, type Key } from '../../keys/tokens.js';
import type { Callable } from '../callable.js';
import { Call } from '../calls/call.js';
import { detours, type Parts } from '../calls/parts.js';
import { isFresh, type SyncPath } from '../calls/sync-path.js';
import type { MemoryTable } from '../tables/memory-table.js';
import type { Gatherer } from './gatherer.js';
import type { Arrival, Member } from './load.js';
import type { Rounds } from './rounds.js';

type Resolve = (value: unknown) => void;

/** A miss that has no `Run`. */
class Miss implements Member {
  readonly call: Call;
  readonly clears: number;
  readonly answer: Promise<unknown>;
  give!: Resolve;
  waiters: Resolve[] | undefined = undefined;
  /** Settles the result that its run waits for, once it has one. */
  run: Pick<Member, 'resolve' | 'reject'> | undefined = undefined;
  private readonly shortcut: Shortcut;

  constructor(shortcut: Shortcut, call: Call, clears: number) {
    this.shortcut = shortcut;
    this.call = call;
    this.clears = clears;
    this.answer = new Promise((resolve) => (this.give = resolve));
  }

  resolve(value: unknown, arrival: Arrival): void {
    if (this.run || !this.shortcut.keep(this, value, arrival)) this.shortcut.handOver(this).resolve(value);
  }

  reject(error: unknown): void {
    this.shortcut.handOver(this).reject(error);
  }
}

/**
 * Answers a call with one string or number from memory, at a third of the path's cost. It knows only how a call
 * goes when nothing comes between: at any failure, removal or other kind of call, it hands its misses to the path.
 */
export class Shortcut {
  private readonly parts: Parts;
  private readonly path: SyncPath;
  private readonly table: MemoryTable;
  private misses = new Map<Key, Miss>();

  constructor(parts: Parts, path: SyncPath, table: MemoryTable) {
    this.parts = parts;
    this.path = path;
    this.table = table;
    parts.runs.listAll = () => this.misses.forEach((miss) => this.handOver(miss));
    parts.arounds.push((call, answer) => {
      const miss = this.misses.get(call.key);
      if (miss) this.handOver(miss);
      return answer();
    });
  }

  wrap(gatherer: Gatherer, rounds: Rounds): Callable {
    const { path, table } = this;
    const { runs, reporter } = this.parts;
    const answer = (key: string | number): Promise<unknown> | undefined => {
      const slot = table.slots.plain.get(key);
      if (slot) {
        if (!isFresh(slot)) return undefined;
        reporter.stats.hits++;
        table.memory.pruner.touch(slot);
        return rounds.hold(slot.value);
      }
      const { clears } = table.memory;
      const known = this.misses.get(key);
      if (known?.clears === clears && !known.call.loading)
        return rounds.waitFor(new Promise((resolve) => (known.waiters ??= []).push(resolve)));
      if (known || runs.get(key) || runs.refreshOf(key)) return undefined;
      reporter.stats.misses++;
      const miss = new Miss(this, new Call(reporter, undefined, [key], key), clears);
      this.misses.set(key, miss);
      gatherer.enter(miss);
      return rounds.waitFor(miss.answer);
    };
    return function (this: unknown, ...args: unknown[]): unknown {
      const key = args[0];
      const plain = typeof key === 'string' || (typeof key === 'number' && isOrdinary(key));
      const quick = plain && args.length === 1 && detours.count === 0 ? answer(key) : undefined;
      return quick ?? path.enter(this, args);
    };
  }

  /** Stores a value and answers its callers, unless anything is amiss. */
  keep(miss: Miss, value: unknown, arrival: Arrival): boolean {
    const { policy, reporter } = this.parts;
    const { call } = miss;
    try {
      if (miss.clears !== this.table.memory.clears || isThenable(value)) return false;
      const measure = isObject(value)
        ? (arrival.measure = measureResult(value, true, undefined, arrival.measure))
        : undefined;
      const terms = (arrival.terms ??= policy.termsFor(value, call.args, true));
      this.table.write(call, { value, terms, measure });
    } catch {
      // The path meets the same fault, and reports it.
      return false;
    }
    this.remove(miss);
    miss.give(value);
    if (miss.waiters) {
      for (const give of miss.waiters) give(value);
      reporter.stats.joined += miss.waiters.length;
    }
    catchUp();
    return true;
  }

  handOver(miss: Miss): Pick<Member, 'resolve' | 'reject'> {
    if (miss.run) return miss.run;
    this.remove(miss);
    const result = new Promise((resolve, reject) => (miss.run = { resolve, reject }));
    miss.give(this.path.adopt(miss.call, result, false));
    for (const give of miss.waiters ?? [])
      give(this.path.answer(this.path.callFor(undefined, miss.call.args)));
    const { runs } = this.parts;
    if (miss.clears !== this.table.memory.clears) runs.revoke(runs.get(miss.call.key));
    return this.handOver(miss);
  }

  private remove({ call }: Miss): void {
    // A Map that fills and empties makes V8 keep its outgrown tables.
    if (this.misses.size === 1) this.misses = new Map();
    else this.misses.delete(call.key);
  }
}
