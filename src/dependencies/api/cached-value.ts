import { AsyncLocalStorage } from 'node:async_hooks';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { invalidArgument } from '../../../adapters/contract/options.js';
import { isThenable } from '../../../adapters/scheduling/steps.js';
import { isObject } from '../../../adapters/values/parts.js';
import { refuseOneShot } from '../../../adapters/values/one-shot.js';
import { definitions, targets } from '../values/definitions.js';
import { checkExpression, rulesFrom, type CachedOptions, type OnAsyncCache } from './options.js';
import { Job, promisesAlways, runnerFor } from './runner.js';

export interface CachedValue<T> {
  /** Each read checks the dependencies, and recomputes or reloads if they have changed. */
  readonly value: T;
}

interface Computation {
  readonly name: string;
  readonly getter: object;
  done: boolean;
}

/** The values being computed on the way to the current code, across awaits. */
const chain = new AsyncLocalStorage<readonly Computation[]>();
let computing = 0;

function compute(fn: () => unknown, computation: Computation): unknown {
  const finish = (): void => {
    computation.done = true;
    // While it is enabled, every promise in the process is slower.
    if (--computing === 0) chain.disable();
  };
  computing++;
  let result: unknown;
  try {
    result = chain.run([...(chain.getStore() ?? []), computation], fn);
    if (isThenable(result)) result = Promise.resolve(result).finally(finish);
    return result;
  } finally {
    if (!isThenable(result)) finish();
  }
}

function isReusable(result: unknown): boolean {
  try {
    refuseOneShot(result);
    return true;
  } catch {
    return false;
  }
}

function getterFor(name: string, fn: () => unknown, options: CachedOptions): () => unknown {
  let held: { readonly digest: string; readonly result: unknown } | undefined;

  const read = (): unknown => {
    const path = chain.getStore() ?? [];
    const start = path.findIndex((step) => step.getter === getter && !step.done);
    if (start !== -1) {
      const circle = [...path.slice(start).map((step) => step.name), name].join(' > ');
      throw new MemoiseError(
        'CIRCULAR_DEPENDENCY',
        `A cached value depends on itself: ${circle}. Break the circle with a plain variable.`,
      );
    }
    const job = new Job(fn, options, () => compute(fn, { name, getter, done: false }));
    const { digest } = job.latest;
    if (held?.digest === digest) return held.result;
    const { store, evaluate } = runnerFor(options);
    const result = evaluate(job);
    held = undefined;
    const hold = (value: unknown): void => {
      if (job.latest.digest === digest && isReusable(value)) held = { digest, result };
    };
    // Only the cache knows how old a result is.
    if (store.backend.maxAge !== Infinity) return result;
    if (result instanceof Promise) result.then(hold, () => undefined);
    else hold(result);
    return result;
  };
  const getter = (): unknown => {
    try {
      return read();
    } catch (error) {
      if (promisesAlways(fn, runnerFor(options).store)) return Promise.reject(error as Error);
      throw error;
    }
  };
  definitions.set(getter, { fn, rules: () => rulesFrom(options) });
  return getter;
}

/**
 * A value that keeps itself up to date: like `cached(fn)` at each read of `.value`.
 *
 * @example
 * const fit = cachedValue(() => regress(rows));
 * const slope = cachedValue(() => fit.value.slope);
 */
export function cachedValue<T>(fn: () => T, options: OnAsyncCache): CachedValue<Promise<Awaited<T>>>;
export function cachedValue<T>(fn: () => T, options?: CachedOptions): CachedValue<T>;
export function cachedValue(fn: () => unknown, options: CachedOptions = {}): CachedValue<unknown> {
  checkExpression('cachedValue', fn, options);
  const get = getterFor(fn.name || 'cachedValue', fn, options);
  const value = Object.freeze(
    Object.defineProperty({}, 'value', { get, enumerable: true }),
  ) as CachedValue<unknown>;
  definitions.set(value, { fn, rules: () => rulesFrom(options) });
  return value;
}

/** The same as `cachedValue`, as a getter on any object. Returns the object. */
export function setCached<Target extends object, Name extends PropertyKey, T>(
  target: Target,
  name: Name,
  fn: () => T,
  options: OnAsyncCache,
): Target & Readonly<Record<Name, Promise<Awaited<T>>>>;
export function setCached<Target extends object, Name extends PropertyKey, T>(
  target: Target,
  name: Name,
  fn: () => T,
  options?: CachedOptions,
): Target & Readonly<Record<Name, T>>;
export function setCached(
  target: object,
  name: PropertyKey,
  fn: () => unknown,
  options: CachedOptions = {},
): object {
  checkExpression('setCached', fn, options);
  if (!['string', 'symbol', 'number'].includes(typeof name))
    throw invalidArgument('setCached', "the property's name", name);
  const descriptor = {
    get: getterFor(String(name), fn, options),
    set: undefined,
    enumerable: true,
    configurable: true,
  };
  if (!isObject(target) || !Reflect.defineProperty(target, name, descriptor)) {
    throw invalidArgument('setCached', `an object on which \`${String(name)}\` can be defined`, target);
  }
  targets.add(target);
  return target;
}
