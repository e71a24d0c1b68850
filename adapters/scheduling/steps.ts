/*
 * One piece of code serves synchronous and asynchronous caches: it is written as a generator that
 * uses `yield* wait(x)` for `await x`, and `drive` runs it without a promise until it meets one.
 */

/** A value now, or a promise of it. */
export type Soon<T> = T | Promise<T>;
export type Steps<T> = Generator<Promise<unknown>, T, unknown>;

export function* wait<T>(soon: Soon<T>): Steps<T> {
  return soon instanceof Promise ? ((yield soon) as T) : soon;
}

export function drive<T>(steps: Steps<T>): Soon<T> {
  return advance(steps, steps.next());
}

function advance<T>(steps: Steps<T>, next: IteratorResult<Promise<unknown>, T>): Soon<T> {
  return next.done ? next.value : resume(steps, next.value);
}

async function resume<T>(steps: Steps<T>, first: Promise<unknown>): Promise<T> {
  for (let pending = first; ;) {
    let value: unknown;
    let failed = false;
    try {
      value = await pending;
    } catch (error) {
      value = error;
      failed = true;
    }
    const next = failed ? steps.throw(value) : steps.next(value);
    if (next.done) return next.value;
    pending = next.value;
  }
}

/** `next` of a value, at once unless it has to be waited for. */
export function after<T, Next>(soon: Soon<T>, next: (value: T) => Soon<Next>): Soon<Next> {
  return soon instanceof Promise ? soon.then(next) : next(soon);
}

/** What `work` gives, or what `failed` makes of its throw or rejection. */
export function attempt<T>(work: () => Soon<T>, failed: (error: unknown) => Soon<T>): Soon<T> {
  let result: Soon<T>;
  try {
    result = work();
  } catch (error) {
    return failed(error);
  }
  return result instanceof Promise ? result.catch(failed) : result;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

/** Lets work go on unwatched, for callers who have no use for its result or its failure. */
export function unwatched(work: () => unknown): void {
  try {
    const result = work();
    if (isThenable(result)) result.then(undefined, () => undefined);
  } catch {
    // As for a rejection.
  }
}
