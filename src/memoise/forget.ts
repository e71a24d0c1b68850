import type { Change } from '../../adapters/contract/backend.js';
import type { Answer, Cache } from '../../adapters/contract/cache.js';
import { hasCode, systemCode } from '../../adapters/contract/errors.js';
import { invalidArgument } from '../../adapters/contract/options.js';
import { drive, unwatched, wait, type Soon, type Steps } from '../../adapters/scheduling/steps.js';
import { backendFor } from '../../adapters/keyv/index.js';
import type { KeyvLike } from '../../adapters/keyv/keyv-like.js';
import { command, type Reply } from './command.js';
import type { Context } from './context.js';
import type { Callable } from './options.js';
import { contextOf, liveContexts, liveStores } from './registry.js';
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

/** A closed cache is done with, though its functions may not have been collected yet. */
function* unlessClosed(store: Store, steps: Steps<unknown>): Steps<void> {
  try {
    if (!store.backend.closed) yield* steps;
  } catch (error) {
    const closedSqlite = hasCode(error, 'STORE_FAILED') && systemCode(error.cause) === 'SQLITE_MISUSE';
    if (!closedSqlite && !hasCode(error, 'CACHE_CLOSED')) throw error;
  }
}

/** Hears of failures where no function, and so no `onError`, is involved. */
const cacheReporters = new WeakMap<Store, Reporter>();

function reporterFor(store: Store): Reporter {
  const reporter = cacheReporters.get(store) ?? new Reporter('a cache', {});
  cacheReporters.set(store, reporter);
  return reporter;
}

function* removing(store: Store, change: Change): Steps<void> {
  yield* wait(store.remove(change));
}

function* everyForgetting(): Generator<[Store, Reporter, Steps<unknown>]> {
  const contexts = liveContexts.list();
  for (const context of contexts) yield [context.store, context.reporter, forgetting(context)];
  // Whether a function has been collected is chance, and its entries on a store remain either way.
  for (const store of liveStores.list()) {
    const groups = new Set(
      contexts.flatMap((context) => (context.store === store ? [context.table.group] : [])),
    );
    for (const group of store.groups) {
      if (!groups.has(group) && store.groups.delete(group))
        yield [store, reporterFor(store), removing(store, { group })];
    }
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
  for (const [store, reporter, steps] of everyForgetting()) {
    try {
      const result = command(store.backend.sync, reporter, [], () => drive(unlessClosed(store, steps)));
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
  const change = { tags: [...new Set(tags as string[])] };
  return command(backend.sync, context?.reporter ?? reporterFor(store), [], () =>
    drive(removing(store, change)),
  );
}
