import { unescapeKey } from '../contract/entry-keys.js';
import { type EvictionCause, type Journal } from '../pruning/limits.js';
import { LONGEST_TTL } from '../pruning/store-bounds.js';
import { idleTimer } from '../scheduling/deadline.js';
import { unwatched } from '../scheduling/steps.js';
import type { Operation, Running, Shard } from './shard.js';

/** What a script answers when it has changed the records. */
export type Report<Result = number | string> = [
  result: Result,
  more: 0 | 1,
  /** Redis has evicted the records. */
  lost: 0 | 1,
  evicted: [EvictionCause, string][],
  /** Why Redis refused to publish, or nothing. */
  refusal: string,
  /** In how many milliseconds the records are due to go, if they are too many to be left to Redis's expiry. */
  wait: number,
];

export const finite = (limit: number): number | undefined => (limit < LONGEST_TTL ? limit : undefined);

/** Runs the scripts that change a shard's records, and does what their reports call for. */
export class Upkeep {
  private readonly shard: Shard;
  private readonly journal: Journal;
  private readonly limits: object;
  private sweeping = false;
  private cancelExpiry: (() => void) | undefined;

  constructor(shard: Shard, journal: Journal) {
    this.shard = shard;
    this.journal = journal;
    this.limits = { maxEntries: finite(shard.limits.maxEntries), maxSize: finite(shard.limits.maxSize) };
  }

  async change<Result>(operation: Operation, input: object, running?: Running): Promise<Report<Result>> {
    const report = await this.shard.run<Report<Result>>(operation, { ...input, ...this.limits }, running);
    const [, , lost, evicted, , wait] = report;
    for (const [cause, key] of evicted) this.journal.evicted(cause, unescapeKey(key));
    if (lost && !this.sweeping) unwatched(() => this.recover());
    this.stop();
    if (wait > 0)
      this.cancelExpiry = idleTimer(wait, () => unwatched(() => this.change('trim', {}, { reopen: false })));
    return report;
  }

  /** Runs an operation a step at a time, so that Redis is never held for long. Gives the last report. */
  async repeat(operation: Operation, input: object): Promise<Report> {
    for (let cursor: string | number = '0'; ;) {
      const report: Report = await this.change(operation, { ...input, cursor });
      if (!report[1]) return report;
      [cursor] = report;
    }
  }

  stop(): void {
    this.cancelExpiry?.();
  }

  private async recover(): Promise<void> {
    this.sweeping = true;
    try {
      await this.repeat('sweep', {});
      await this.repeat('trim', {});
    } finally {
      this.sweeping = false;
    }
  }
}
