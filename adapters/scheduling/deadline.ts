import { MemoiseError } from '../contract/errors.js';
import { parseTimeLimit, type Duration, type Milliseconds } from '../contract/units.js';

export const LONGEST_TIMER = 2 ** 31 - 1;
const SLICES = 4;

/** For fetching code. Longer than a store may take, as a page's first calls should be cached on a slow network too. */
export const LOAD_TIMEOUT = 5000;

export interface TimeoutOption {
  /** How long one store operation may take. Default: 1 second. */
  timeout?: Duration | undefined;
}

export function parseStoreTimeout(options: TimeoutOption): Milliseconds {
  return parseTimeLimit('timeout', options.timeout ?? 1000);
}

/**
 * Settles as `work` does, or rejects with `late(limit)` after `limit`. Its timer holds the process open
 * meanwhile, which is what lets idle connections be unreferenced, unless the work is in the
 * `background`, where no caller waits for it.
 *
 * The time is counted in slices, so a blocked event loop uses up one slice and not the whole limit:
 * a reply that arrived during the block is still read.
 */
export function withDeadline<T>(
  work: PromiseLike<T>,
  limit: Milliseconds,
  late: (limit: Milliseconds) => Error,
  background = false,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const slice = Math.min(Math.ceil(limit / SLICES), LONGEST_TIMER);
    let left = limit;
    const startTimer = background ? idleTimer : holdingTimer;
    const tick = (): void => {
      left -= slice;
      if (left > 0) cancel = startTimer(Math.min(slice, left), tick);
      else reject(late(limit));
    };
    let cancel = startTimer(slice, tick);
    work.then(
      (value) => {
        cancel();
        resolve(value);
      },
      (error: Error) => {
        cancel();
        reject(error);
      },
    );
  });
}

export function withStoreDeadline<T>(
  work: PromiseLike<T>,
  limit: Milliseconds,
  background = false,
): Promise<T> {
  return withDeadline(work, limit, storeTimeout, background);
}

export function storeTimeout(limit: Milliseconds): MemoiseError {
  return new MemoiseError(
    'STORE_TIMEOUT',
    `The store did not answer within ${limit} ms. Check that it is reachable, or raise the cache's \`timeout\`.`,
  );
}

/** Returns the function that cancels it. */
export function holdingTimer(delay: Milliseconds, action: () => void): () => void {
  const timer = setTimeout(action, Math.min(delay, LONGEST_TIMER));
  return () => clearTimeout(timer);
}

/** A timer that does not hold the process open. Returns the function that cancels it. */
export function idleTimer(delay: Milliseconds, action: () => void): () => void {
  const timer = setTimeout(action, Math.min(delay, LONGEST_TIMER));
  (timer as { unref?: () => void }).unref?.();
  return () => clearTimeout(timer);
}
