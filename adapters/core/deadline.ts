import { MemoiseError } from './errors.js';
import { parseTimeLimit, type Duration, type Milliseconds } from './units.js';

const LONGEST_TIMER = 2 ** 31 - 1;
const SLICES = 4;

export interface TimeoutOption {
  /** How long one store operation may take. Default: 1 second. */
  timeout?: Duration;
}

export function parseStoreTimeout(options: TimeoutOption): Milliseconds {
  return parseTimeLimit('timeout', options.timeout ?? 1000);
}

/**
 * Settles as `work` does, or rejects with `late()` after `limit`. Its timer holds the process open
 * meanwhile, which is what lets idle connections be unreferenced.
 *
 * The time is counted in slices, so a blocked event loop uses up one slice and not the whole limit:
 * a reply that arrived during the block is still read.
 */
export function withDeadline<T>(work: PromiseLike<T>, limit: Milliseconds, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const slice = Math.min(Math.ceil(limit / SLICES), LONGEST_TIMER);
    let left = limit;
    const tick = (): void => {
      left -= slice;
      if (left > 0) timer = setTimeout(tick, Math.min(slice, left));
      else reject(late());
    };
    let timer = setTimeout(tick, slice);
    work.then(
      (value) => {
        clearTimeout(timer);
        resolve(value);
      },
      (error: Error) => {
        clearTimeout(timer);
        reject(error);
      },
    );
  });
}

export function withStoreDeadline<T>(work: PromiseLike<T>, limit: Milliseconds): Promise<T> {
  return withDeadline(work, limit, () => {
    const remedy = "Check that it is reachable, or raise the cache's `timeout`.";
    return new MemoiseError('STORE_TIMEOUT', `The store did not answer within ${limit} ms. ${remedy}`);
  });
}

/** A timer that does not hold the process open. Returns the function that cancels it. */
export function idleTimer(delay: Milliseconds, action: () => void): () => void {
  const timer = setTimeout(action, Math.min(delay, LONGEST_TIMER));
  (timer as { unref?: () => void }).unref?.();
  return () => clearTimeout(timer);
}
