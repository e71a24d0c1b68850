import { checkExpression, type CachedOptions, type OnAsyncCache } from './options.js';
import { Job, promisesAlways, runnerFor } from './runner.js';

/**
 * Evaluates an expression, or loads its result if neither its code nor anything that it reads has
 * changed: variables, helpers, packages, environment variables, `files` and `extra`.
 *
 * @example
 * const fit = cached(() => regress(rows, model));
 */
export function cached<T>(fn: () => T, options: OnAsyncCache): Promise<Awaited<T>>;
export function cached<T>(fn: () => T, options?: CachedOptions): T;
export function cached(fn: () => unknown, options: CachedOptions = {}): unknown {
  checkExpression('cached', fn, options);
  const { store, evaluate } = runnerFor(options);
  const attempt = (): unknown => evaluate(new Job(fn, options));
  return promisesAlways(fn, store) ? (async () => await attempt())() : attempt();
}
