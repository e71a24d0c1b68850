import { shared } from '../scheduling/shared-work.js';

/** Runs the operations on one key in the order they were asked for. Stores do not promise that. */
export class KeyQueue {
  private readonly tails = new Map<string, PromiseLike<unknown>>();

  run<T>(key: string, operation: () => Promise<T>): Promise<T> {
    const result = Promise.resolve(this.tails.get(key)?.then(operation) ?? operation());
    const leave = (): void => {
      if (this.tails.get(key) === tail) this.tails.delete(key);
    };
    const tail = shared(result.then(leave, leave), leave);
    this.tails.set(key, tail);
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
