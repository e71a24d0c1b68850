import { setImmediate } from 'node:timers';
import { atEndOfTurn } from '../scheduling/end-of-turn.js';
import { WORK_ENDS_WITH_REQUEST } from '../scheduling/shared-work.js';

/** For fewer calls than this, a write to the socket of their own costs more than it gains. */
const FEWEST_CALLS = 16;

/**
 * Gives each reply to a large command its own turn of the event loop. A client writes only between turns, so replies
 * that are handled together lead to commands that are sent, and answered, together: Redis and this process
 * would each be idle while the other works.
 */
export class Stagger {
  private taken = false;
  private readonly waiting: (() => void)[] = [];

  /** The reply to a command for this many `calls`. */
  of<Reply>(reply: Promise<Reply>, calls: number): Promise<Reply> {
    if (calls < FEWEST_CALLS || WORK_ENDS_WITH_REQUEST) return reply;
    return reply.then((value) => {
      if (this.taken) return new Promise<Reply>((resolve) => this.waiting.push(() => resolve(value)));
      this.take();
      return value;
    });
  }

  private take(): void {
    this.taken = true;
    // Behind the write that this turn's commands will have scheduled.
    atEndOfTurn(() => setImmediate(this.passOn));
  }

  private readonly passOn = (): void => {
    this.taken = false;
    if (this.waiting.length === 0) return;
    this.waiting.shift()?.();
    this.take();
  };
}
