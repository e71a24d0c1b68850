import { CHUNK_UNCACHED, MARKED, type PlannedStatement } from './compile/plan.js';
import { remedyFor } from './remedies.js';

const SLOW_MS = 1000;

/** Tells of each statement that took long and will run again, unless its author asked for that. */
export class SlowStatements {
  private readonly where: (statement: PlannedStatement) => string;
  private readonly write: (text: string) => void;
  /** The last statement that left work behind, and has not been told of. */
  private unfinished: readonly [PlannedStatement, string] | undefined;

  constructor(where: (statement: PlannedStatement) => string, write: (text: string) => void) {
    this.where = where;
    this.write = write;
  }

  /** `uncached` is why it will run again, if it will. */
  ended(statement: PlannedStatement, uncached: string | undefined, ms: number): void {
    if (!uncached || statement.always === MARKED || statement.always === CHUNK_UNCACHED) return;
    if (ms > SLOW_MS || uncached.includes('too large to store')) {
      const what = `took ${(ms / 1000).toFixed(1)} s and will run again, as ${uncached}`;
      this.write(`memoise-kit: ${this.where(statement)} ${what}. ${remedyFor(uncached)}\n`);
    } else if (uncached.startsWith('it leaves work')) this.unfinished = [statement, uncached];
    else if (statement.enters) this.unfinished = [statement, 'it goes on after the main function has ended'];
  }

  /** The process went on for this long after the last statement, as it does for a call that nothing awaits. */
  outlasted(ms: number): void {
    if (this.unfinished) this.ended(...this.unfinished, ms);
  }
}
