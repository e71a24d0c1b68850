/** Stands for every key. */
export const EVERY_KEY = Symbol();

/**
 * A place in the log of a function's removals, for runs that hold no lease. Places link forwards
 * only, so a removal is remembered just as long as a run that began before it.
 */
export class RemovalLog {
  private key: unknown = undefined;
  private next: RemovalLog | undefined = undefined;

  /** Records a removal at the end of the log, which this must be, and gives the new end. */
  append(key: unknown): RemovalLog {
    this.key = key;
    return (this.next = new RemovalLog());
  }

  /** Whether `key` has been removed since this was the end. */
  has(key: string | number): boolean {
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- the log can be too long for recursion
    for (let place: RemovalLog | undefined = this; place; place = place.next)
      if (place.key === key || place.key === EVERY_KEY) return true;
    return false;
  }
}
