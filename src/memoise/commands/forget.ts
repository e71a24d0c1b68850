import { systemCode } from '../../../adapters/contract/errors.js';
import { after, attempt, unwatched, type Soon } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import { liveFunctions, liveStores, memoisedOf, type Memoised } from '../registry.js';
import { reporterFor, type Reporter } from '../reporting/reporter.js';
import type { Store } from '../tables/store.js';
import { command, type Reply } from './command.js';

function forgetting({ path, table }: Memoised): Soon<boolean> {
  path.runs.revokeAll();
  return after(table.forget(), () => true);
}

/**
 * Drops all of a function's entries, in every layer and worker. The next call recomputes, whether or
 * not this was awaited. `false` for anything that is not memoised.
 */
export function forget<F extends Callable>(fn: F): Reply<F, boolean>;
export function forget(value: unknown): boolean | Promise<boolean>;
export function forget(value: unknown): Soon<boolean> {
  const memoised = memoisedOf(value);
  if (!memoised) return false;
  return command(memoised.store.backend.sync, memoised.reporter, [], () => forgetting(memoised));
}

/** A closed cache is done with, though its functions may not have been collected yet. */
function unlessClosed(store: Store, removal: () => Soon<boolean>): Soon<boolean> {
  if (store.backend.closed) return false;
  return attempt(removal, (error) => {
    // Not by class, as the function may belong to another copy of the package.
    const code = systemCode(error);
    const closedSqlite = code === 'STORE_FAILED' && systemCode((error as Error).cause) === 'SQLITE_MISUSE';
    if (closedSqlite || code === 'CACHE_CLOSED') return false;
    throw error;
  });
}

function* everyRemoval(): Generator<[Store, Reporter, () => Soon<boolean>]> {
  const functions = liveFunctions.list();
  for (const memoised of functions) yield [memoised.store, memoised.reporter, () => forgetting(memoised)];
  // Whether a function has been collected is chance, and its entries on a store remain either way.
  for (const store of liveStores.list()) {
    const live = new Set(functions.filter((each) => each.store === store).map(({ table }) => table.group));
    for (const group of store.groups.keys()) {
      if (!live.has(group) && store.groups.delete(group))
        yield [store, reporterFor(store), () => store.remove({ group })];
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
  const pending: Promise<unknown>[] = [];
  const failures: unknown[] = [];
  for (const [store, reporter, removal] of everyRemoval()) {
    try {
      const result = command(store.backend.sync, reporter, [], () => unlessClosed(store, removal));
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
