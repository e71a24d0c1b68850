import type { PlannedStatement } from './compile/plan.js';
import { because, type Reason } from './reasons.js';
import { remedyFor } from './remedies.js';

const SLOW_MS = 1000;

/** Tells of each statement that took long and will run again, unless its author asked for that. */
export class SlowStatements {
  private readonly where: (statement: PlannedStatement) => string;
  private readonly write: (text: string) => void;
  /** The last statement that left work behind, and has not been told of. */
  private unfinished: readonly [PlannedStatement, Reason] | undefined;

  constructor(where: (statement: PlannedStatement) => string, write: (text: string) => void) {
    this.where = where;
    this.write = write;
  }

  /** `uncached` is why it will run again, if it will. */
  ended(statement: PlannedStatement, uncached: Reason | undefined, ms: number): void {
    if (!uncached || uncached.kind === 'asked') return;
    if (ms > SLOW_MS || uncached.kind === 'too large to store') {
      const what = `took ${(ms / 1000).toFixed(1)} s and will run again, as ${uncached.text}`;
      this.write(`memoise-kit: ${this.where(statement)} ${what}. ${remedyFor(uncached)}\n`);
    } else if (uncached.kind === 'leaves work') this.unfinished = [statement, uncached];
    else if (statement.enters)
      this.unfinished = [statement, because('main function', 'it goes on after the main function has ended')];
  }

  /** The process went on for this long after the last statement, as it does for a call that nothing awaits. */
  outlasted(ms: number): void {
    if (this.unfinished) this.ended(...this.unfinished, ms);
  }
}
