import { resolve } from 'node:path';
import type { Cache } from '../../adapters/core/cache.js';
import { invalidArgument } from '../../adapters/core/options.js';
import { isAsyncFunction } from '../../adapters/core/values/source.js';
import { diskCache } from '../../adapters/disk/index.js';
import type { KeyvLike } from '../../adapters/keyv/keyv-like.js';
import { memoise } from '../memoise/memoise.js';
import { contextOf } from '../memoise/registry.js';
import type { Store } from '../memoise/store.js';
import { DEFAULT_DIRECTORY } from './default-directory.js';
import { fingerprint, type Fingerprint } from './fingerprint.js';
import { recordRun } from './history.js';
import { checkCachedOptions, rulesFrom, withConfigured, type CachedOptions } from './options.js';

/** One evaluation of an expression. Its key is taken anew whenever `memoise` asks whether it has changed. */
export class Job {
  readonly run: () => unknown;
  latest: Fingerprint;
  private readonly take: () => Fingerprint;
  private asked = false;

  constructor(fn: () => unknown, options: CachedOptions, run = fn) {
    const rules = rulesFrom(options);
    this.take = () => fingerprint(fn, rules);
    this.run = () => run();
    this.latest = this.take();
  }

  key(): string {
    if (this.asked) this.latest = this.take();
    this.asked = true;
    return this.latest.digest;
  }
}

interface Runner {
  readonly store: Store;
  readonly evaluate: (job: Job) => unknown;
}

const diskCaches = new Map<string, Cache>();
const runners = new WeakMap<object, Runner>();

function diskCacheFor({ dir = DEFAULT_DIRECTORY, compress = false }: CachedOptions): Cache {
  const id = `${compress} ${resolve(dir)}`;
  const cache = diskCaches.get(id) ?? diskCache({ dir, compress });
  diskCaches.set(id, cache);
  return cache;
}

/** All the expressions on one cache go through one memoised function, and so get all that `memoise` promises. */
export function runnerFor(options: CachedOptions): Runner {
  const settings = withConfigured(options);
  const cache = settings.cache ?? diskCacheFor(settings);
  let runner = runners.get(cache);
  if (!runner) {
    const run = (job: Job): unknown => {
      recordRun(store, job.latest);
      return job.run();
    };
    const evaluate = memoise(run, { cache, name: 'cached', version: 1, key: (job) => job.key() });
    const store = contextOf(evaluate)?.store as Store;
    runners.set(cache, (runner = { store, evaluate }));
  }
  return runner;
}

export function checkExpression(caller: string, fn: unknown, options: CachedOptions): void {
  if (typeof fn !== 'function') throw invalidArgument(caller, 'a function, such as () => slow(a) + 1', fn);
  checkCachedOptions(caller, options);
}

/** Options that put the result on an asynchronous cache. */
export type OnAsyncCache = CachedOptions & { cache: Cache<false> | KeyvLike };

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

export function promisesAlways(fn: object, store: Store): boolean {
  return !store.backend.sync || isAsyncFunction(fn);
}
