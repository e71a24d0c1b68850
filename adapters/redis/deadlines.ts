import type { Milliseconds } from '../contract/units.js';
import { LONGEST_TIMER, storeTimeout, withStoreDeadline } from '../scheduling/deadline.js';
import { WORK_ENDS_WITH_REQUEST } from '../scheduling/shared-work.js';

const SLICES = 10;

interface Pending {
  /** The tick at which it is late. */
  readonly due: number;
  /** Absent once it has settled. */
  fail: ((error: unknown) => void) | undefined;
}

/**
 * What `withStoreDeadline` does, for all of a connection's commands with one timer: starting and stopping
 * a timer for each is a large part of a lone hit. A command is late within one slice after its limit.
 */
export class Deadlines {
  private readonly limit: Milliseconds;
  private readonly slice: Milliseconds;
  /** Oldest first, and the first has not settled. */
  private readonly pending: Pending[] = [];
  private ticks = 0;
  /** Some runtimes give a bare number. */
  private timer: Partial<NodeJS.Timeout> | undefined;
  /** A timer is lost when fake timers are switched on or off. */
  private startedBy: unknown;

  constructor(limit: Milliseconds) {
    this.limit = limit;
    this.slice = Math.min(Math.ceil(limit / SLICES), LONGEST_TIMER);
  }

  /** Calls `done` or `failed`, once. Unless it is in the `background`, the process stays open until then. */
  watch<T>(
    work: Promise<T>,
    background: boolean,
    done: (value: T) => void,
    failed: (error: unknown) => void,
  ): void {
    if (background || WORK_ENDS_WITH_REQUEST)
      return void withStoreDeadline(work, this.limit, background).then(done, failed);
    const running = this.timer !== undefined && this.startedBy === setTimeout;
    if (running) this.timer?.ref?.();
    else this.start();
    const command = { due: this.ticks + this.limit / this.slice + (running ? 1 : 0), fail: failed };
    this.pending.push(command);
    work.then(
      (value) => this.settle(command) && done(value),
      (error: unknown) => this.settle(command) && failed(error),
    );
  }

  /** Says whether it was still pending. */
  private settle(command: Pending): boolean {
    const { pending } = this;
    if (!command.fail) return false;
    command.fail = undefined;
    while (pending[0] && !pending[0].fail) pending.shift();
    if (pending.length === 0) this.timer?.unref?.();
    return true;
  }

  private start(): void {
    this.timer?.unref?.();
    const timer = setTimeout(() => this.timer === timer && this.tick(), this.slice);
    this.timer = timer;
    this.startedBy = setTimeout;
  }

  private tick(): void {
    this.timer = undefined;
    this.ticks++;
    for (const command of this.pending.filter(({ due }) => due <= this.ticks)) {
      const { fail } = command;
      if (this.settle(command)) fail?.(storeTimeout(this.limit));
    }
    if (this.pending.length > 0) this.start();
  }
}
