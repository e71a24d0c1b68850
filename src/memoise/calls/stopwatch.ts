import type { Milliseconds } from '../../../adapters/contract/units.js';

/** Times a run, for a cache that evicts by cost. */
export class Stopwatch {
  private started = performance.now();
  private shares = 1;

  /** The work begins only now, and serves this many calls. */
  restart(shares: number): void {
    this.started = performance.now();
    this.shares = shares;
  }

  cost(): Milliseconds {
    return (performance.now() - this.started) / this.shares;
  }
}
