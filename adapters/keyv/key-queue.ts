/** Runs the operations on one key in the order they were asked for. Stores do not promise that. */
export class KeyQueue {
  private readonly tails = new Map<string, Promise<void>>();

  run<T>(key: string, operation: () => Promise<T>): Promise<T> {
    const result = this.tails.get(key)?.then(operation) ?? operation();
    const leave = (): void => {
      if (this.tails.get(key) === tail) this.tails.delete(key);
    };
    const tail = result.then(leave, leave);
    this.tails.set(key, tail);
    return result;
  }

  /** Settles once what was asked for this key so far is done. */
  after(key: string): Promise<void> | undefined {
    return this.tails.get(key);
  }

  async afterAll(): Promise<void> {
    await Promise.all(this.tails.values());
  }
}
