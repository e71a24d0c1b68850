import { hasCode } from '../contract/errors.js';
import { WORK_ENDS_WITH_REQUEST } from './shared-work.js';

/** On workerd a turn cannot pass from one request to another, and a request that ends would keep its turns. */
const MOST_AT_ONCE = WORK_ENDS_WITH_REQUEST ? Infinity : 256;

interface Waiter {
  readonly begin: () => void;
  readonly fail: (error: unknown) => void;
}

/**
 * Gives a store a bounded number of operations at once, in order, and each sets its deadline when its turn
 * comes. A burst of calls then takes longer, but is not taken for an outage.
 */
export class Queue {
  private free: number;
  /** The queue in two halves, as `shift` is slow on a long array: the oldest is last in `front`. */
  private front: Waiter[] = [];
  private readonly back: Waiter[] = [];

  constructor(limit = MOST_AT_ONCE) {
    this.free = limit;
  }

  run<T>(operation: () => Promise<T>): Promise<T> {
    if (this.free > 0) {
      const result = this.begin(operation);
      this.free--;
      return result;
    }
    return new Promise((resolve, fail) => {
      // An operation that throws must still pass on its turn.
      this.back.push({ begin: () => resolve(this.begin(async () => operation())), fail });
    });
  }

  private begin<T>(operation: () => Promise<T>): Promise<T> {
    const result = operation();
    result.then(this.passOn, this.failed);
    return result;
  }

  private readonly passOn = (): void => {
    if (this.front.length === 0 && this.back.length > 0) this.front = this.back.splice(0).reverse();
    const next = this.front.pop();
    if (next) next.begin();
    else this.free++;
  };

  /** Whoever is queueing when a deadline passes fails with it, and waits for no other. */
  private readonly failed = (error: unknown): void => {
    if (hasCode(error, 'STORE_TIMEOUT'))
      for (const { fail } of [...this.front.splice(0).reverse(), ...this.back.splice(0)]) fail(error);
    this.passOn();
  };
}
