import { resolve } from 'node:path';
import type { Cache } from '../../../adapters/contract/cache.js';
import { isAsyncFunction } from '../../../adapters/values/source.js';
import { diskCache } from '../../../adapters/disk/index.js';
import { memoise } from '../../memoise/memoise.js';
import { memoisedOf } from '../../memoise/registry.js';
import type { Store } from '../../memoise/tables/store.js';
import { DEFAULT_DIRECTORY } from './default-directory.js';
import { fingerprint, type Fingerprint } from '../values/fingerprint.js';
import { recordRun } from './history.js';
import { rulesFrom, withConfigured, type CachedOptions } from './options.js';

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
    const store = memoisedOf(evaluate)?.store as Store;
    runners.set(cache, (runner = { store, evaluate }));
  }
  return runner;
}

/** Whether an expression must reject, rather than throw. */
export function promisesAlways(fn: object, store: Store): boolean {
  return !store.backend.sync || isAsyncFunction(fn);
}
