import { abortable } from '../../../adapters/scheduling/abort.js';
import { holdingTimer } from '../../../adapters/scheduling/deadline.js';
import { atEndOfTurn } from '../../../adapters/scheduling/end-of-turn.js';
import type { AroundCall } from '../calls/parts.js';

/** A hit waits no longer for the misses of its turn, which may hang, or be waiting for it. */
const LONGEST_HOLD = 1000;

/** The calls of one turn. */
class Round {
  readonly pending: Promise<unknown>[] = [];
  private held: Promise<void> | undefined;
  private release: (() => void) | undefined;

  over(): Promise<void> {
    return (this.held ??= new Promise((resolve) => (this.release = resolve)));
  }

  close(): void {
    const { pending, release } = this;
    if (!release || pending.length === 0) return release?.();
    const cancel = holdingTimer(LONGEST_HOLD, release);
    let left = pending.length;
    const settled = (): void => void (--left === 0 && (cancel(), release()));
    for (const answer of pending) answer.then(settled, settled);
  }
}

/**
 * Answers the calls of one turn at the same moment. If hits came back early, the calls that follow from
 * them would make one batch, and those that follow from the misses another.
 */
export class Rounds {
  private current: Round | undefined;

  /** Gives a hit's value when its round is over. */
  hold(value: unknown): Promise<unknown> {
    return this.round()
      .over()
      .then(() => value);
  }

  /** Makes the hits of this turn wait for a miss. */
  waitFor(answer: Promise<unknown>): Promise<unknown> {
    this.round().pending.push(answer);
    return answer;
  }

  readonly around: AroundCall = (call, answer) => {
    const round = this.round();
    const own = answer() as Promise<unknown>;
    const { status } = call;
    if (status !== 'hit' && status !== 'stale') round.pending.push(own);
    // Only memory knows the status at once. There a miss ends with its batch.
    if (status === 'miss') return own;
    const over = round.over();
    return abortable(status && !call.terms?.failed ? over.then(() => own) : own.finally(() => over), call);
  };

  private round(): Round {
    if (this.current) return this.current;
    const round = new Round();
    atEndOfTurn(() => {
      this.current = undefined;
      round.close();
    });
    return (this.current = round);
  }
}
