import { shared, WORK_ENDS_WITH_REQUEST } from '../scheduling/shared-work.js';

/** Runs the operations on one key in the order they were asked for. Stores do not promise that. */
export class KeyQueue {
  private readonly tails = new Map<string, PromiseLike<unknown>>();
  /** For each key, what was joined last, until it begins or something is queued behind it. */
  private readonly joinable = new Map<string, Promise<unknown>>();

  run<T>(key: string, operation: () => Promise<T>): Promise<T> {
    this.joinable.delete(key);
    const result = Promise.resolve(this.tails.get(key)?.then(operation) ?? operation());
    const leave = (): void => {
      if (this.tails.get(key) === tail) this.tails.delete(key);
    };
    const tail = shared(result.then(leave, leave), leave);
    this.tails.set(key, tail);
    return result;
  }

  /** Like `run`, but those who come while it waits last in the queue share it, so a burst takes two turns. */
  join<T>(key: string, operation: () => Promise<T>): Promise<T> {
    const waiting = this.joinable.get(key) as Promise<T> | undefined;
    if (waiting) return waiting;
    // On workerd, a request cannot await the promise of another.
    if (WORK_ENDS_WITH_REQUEST || !this.tails.has(key)) return this.run(key, operation);
    const result: Promise<T> = this.run(key, () => {
      if (this.joinable.get(key) === result) this.joinable.delete(key);
      return operation();
    });
    this.joinable.set(key, result);
    return result;
  }

  /** Settles once what was asked for this key so far is done. */
  after(key: string): PromiseLike<unknown> | undefined {
    return this.tails.get(key);
  }

  async afterAll(): Promise<void> {
    await Promise.all(this.tails.values());
  }
}
