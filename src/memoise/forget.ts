import type { Answer, Cache } from '../../adapters/core/cache.js';
import { hasCode } from '../../adapters/core/errors.js';
import { invalidArgument } from '../../adapters/core/options.js';
import { drive, unwatched, wait, type Soon, type Steps } from '../../adapters/core/steps.js';
import { backendFor } from '../../adapters/keyv/index.js';
import type { KeyvLike } from '../../adapters/keyv/keyv-like.js';
import { command, type Reply } from './command.js';
import type { Context } from './context.js';
import type { Callable } from './options.js';
import { contextOf, liveContexts } from './registry.js';
import { Reporter } from './reporter.js';
import { Store } from './store.js';

function* forgetting(context: Context): Steps<boolean> {
  context.flights.revokeAll();
  yield* wait(context.table.forget());
  return true;
}

/**
 * Drops all of a function's entries, in every layer and worker. The next call recomputes, whether or
 * not this was awaited. `false` for anything that is not memoised.
 */
export function forget<F extends Callable>(fn: F): Reply<F, boolean>;
export function forget(value: unknown): boolean | Promise<boolean>;
export function forget(value: unknown): Soon<boolean> {
  const context = contextOf(value);
  if (!context) return false;
  return command(context.store.backend.sync, context.reporter, [], () => drive(forgetting(context)));
}

/** A function whose cache has been closed is done with, though it may not have been collected yet. */
function* forgettingUnlessClosed(context: Context): Steps<void> {
  try {
    yield* forgetting(context);
  } catch (error) {
    if (!hasCode(error, 'CACHE_CLOSED')) throw error;
  }
}

/**
 * `forget` for every memoised function in this process. Gives a promise if any of their caches is
 * asynchronous.
 *
 * @example
 * afterEach(forgetAll);
 */
export function forgetAll(): void | Promise<void> {
  const pending: Promise<void>[] = [];
  const failures: unknown[] = [];
  for (const context of liveContexts()) {
    try {
      const result = command(context.store.backend.sync, context.reporter, [], () =>
        drive(forgettingUnlessClosed(context)),
      );
      if (result instanceof Promise) pending.push(result);
    } catch (error) {
      failures.push(error);
    }
  }
  const finish = (): void => {
    if (failures.length > 0) throw failures[0];
  };
  if (pending.length === 0) return finish();
  const all = Promise.all(
    pending.map((result) => result.catch((error: unknown) => failures.push(error))),
  ).then(finish);
  unwatched(() => all);
  return all;
}

/** Hears of failures where no function, and so no `onError`, is involved. */
const cacheReporters = new WeakMap<Store, Reporter>();

/** Drops every entry that has any of the tags from a cache, or from a function's cache, whoever stored it. */
export function invalidateTags<F extends Callable>(fn: F, ...tags: string[]): Reply<F, void>;
export function invalidateTags<Sync extends boolean>(
  cache: Cache<Sync>,
  ...tags: string[]
): Answer<Sync, void>;
export function invalidateTags(cache: Cache | KeyvLike, ...tags: string[]): void | Promise<void>;
export function invalidateTags(target: unknown, ...tags: unknown[]): Soon<void> {
  const context = contextOf(target);
  const backend = context?.store.backend ?? backendFor(target);
  if (!backend)
    throw invalidArgument('invalidateTags', 'a cache, a Keyv instance or a memoised function', target);
  for (const tag of tags)
    if (typeof tag !== 'string')
      throw invalidArgument('invalidateTags', 'each tag as a string of its own', tag);
  const store = Store.of(backend);
  const reporter = context?.reporter ?? cacheReporters.get(store) ?? new Reporter('invalidateTags', {});
  if (!context) cacheReporters.set(store, reporter);
  return command(backend.sync, reporter, [], () => drive(invalidating(store, tags as string[])));
}

function* invalidating(store: Store, tags: string[]): Steps<void> {
  if (tags.length > 0) yield* wait(store.remove({ tags: [...new Set(tags)] }));
}
