import type { Backend } from '../contract/backend.js';
import { unwatched, wait, type Soon, type Steps } from '../scheduling/steps.js';

/** Starts an operation in every layer at once, even if it fails in one, and then throws the first failure. */
export function* inEach<T>(layers: readonly Backend[], operation: (layer: Backend) => Soon<T>): Steps<T[]> {
  const failures: unknown[] = [];
  const fail = (error: unknown): T => failures.push(error) as T;
  const started = layers.map((layer) => {
    try {
      const result = operation(layer);
      return result instanceof Promise ? result.catch(fail) : result;
    } catch (error) {
      return fail(error);
    }
  });
  const results: T[] = [];
  for (const result of started) results.push(yield* wait(result));
  if (failures.length > 0) throw failures[0];
  return results;
}

/** Starts `operation` without waiting for `earlier`, so that it keeps its place in the order, and waits for both. */
export function* both<T>(earlier: Soon<unknown>, operation: () => Soon<T>): Steps<T> {
  unwatched(() => earlier);
  const result = yield* wait(operation());
  yield* wait(earlier);
  return result;
}

export function silently(result: Soon<unknown>): Soon<void> {
  return result instanceof Promise ? result.then(() => undefined) : undefined;
}
