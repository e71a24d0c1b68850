import { MemoiseError } from '../../../adapters/contract/errors.js';
import { holdingTimer } from '../../../adapters/scheduling/deadline.js';
import { KeyMap } from '../../keys/key-map.js';
import type { Call } from '../calls/call.js';
import type { AroundCall, Parts } from '../calls/parts.js';
import { currentHeirs, onBehalfOf, type Heir } from '../features/inherit-tags.js';
import type { Gatherer } from './gatherer.js';

const LONGEST_WAIT = 5000;

interface Join {
  readonly call: Call;
  readonly heirs: readonly Heir[];
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * A call that joins a load under way may have been made by that load, and then each waits for the other. Only
 * time tells it from a slow load, so in the end its key is loaded again. That value is not stored: the run has the lease.
 */
export class LateJoins {
  private readonly parts: Parts;
  private readonly gatherer: Gatherer;
  /** Each with the function that cancels its timer. */
  private readonly waiting = new Map<Join, () => void>();
  private fault: MemoiseError | undefined;

  constructor(parts: Parts, gatherer: Gatherer) {
    this.parts = parts;
    this.gatherer = gatherer;
  }

  readonly around: AroundCall = (call, answer) => {
    const { runs } = this.parts;
    const late = runs.get(call.key)?.call.loading || runs.refreshOf(call.key)?.call.loading;
    const own = answer() as Promise<unknown>;
    if (!late || call.status) return own;
    return new Promise((resolve, reject) => {
      const join = { call, heirs: currentHeirs(), resolve, reject };
      this.watch(join);
      own.finally(() => this.unwatch(join)).then(resolve, reject);
    });
  };

  private watch(join: Join): void {
    const cancel = holdingTimer(LONGEST_WAIT, () => this.loadAll(join.call));
    this.waiting.set(join, cancel);
  }

  private unwatch(join: Join): void {
    this.waiting.get(join)?.();
    this.waiting.delete(join);
  }

  /** All at once, so that a source that is only slow gets one more batch, and not a query for each call. */
  private loadAll(overdue: Call): void {
    const message = `A call waited ${LONGEST_WAIT} ms for a batch under way, so its key is loaded again. If the batch function awaits its own memoised function, have it load those rows directly.`;
    this.parts.reporter.error((this.fault ??= new MemoiseError('CALLBACK_FAILED', message)), overdue);
    const byKey = new KeyMap<Join[]>();
    for (const join of this.waiting.keys()) {
      this.unwatch(join);
      const same = byKey.get(join.call.key);
      if (same) same.push(join);
      else byKey.set(join.call.key, [join]);
    }
    for (const joins of byKey.values()) void this.load(joins);
  }

  private async load(joins: readonly Join[]): Promise<void> {
    const { call } = joins[0] as Join;
    const heirs = joins.flatMap((join) => join.heirs);
    try {
      const value = await onBehalfOf(heirs, () => this.gatherer.add(call, call.invocation()));
      for (const { resolve } of joins) resolve(this.parts.results.copy(value));
    } catch (error) {
      // One caller's abort must not fail the others.
      for (const join of joins)
        if (call.aborted && !join.call.aborted) void this.load([join]);
        else join.reject(error);
    }
  }
}
