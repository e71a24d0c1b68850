import { invalidArgument } from '../../../adapters/contract/options.js';
import { backendFor } from '../../../adapters/keyv/backend-for.js';
import { after, unwatched, type Soon } from '../../../adapters/scheduling/steps.js';
import { heirsOf } from '../features/inherit-tags.js';
import { memoisedOf } from '../registry.js';
import { reporterFor } from '../reporting/reporter.js';
import { Store } from '../tables/store.js';
import { command } from './command.js';

/** Makes a change to tags in the target's store, and in those whose entries have inherited tags from it. */
export function changeTags(
  caller: string,
  target: unknown,
  given: readonly unknown[],
  change: (store: Store, tags: readonly string[]) => Soon<unknown>,
): Soon<void> {
  const memoised = memoisedOf(target);
  const backend = memoised?.store.backend ?? backendFor(target);
  if (!backend)
    throw invalidArgument(
      caller,
      'a cache, a Keyv instance, a Keyv adapter, a Map or a memoised function',
      target,
    );
  for (const tag of given)
    if (typeof tag !== 'string') throw invalidArgument(caller, 'each tag as a string of its own', tag);
  const tags = [...new Set(given as string[])];
  const source = memoised?.store ?? Store.of(backend);
  const failures: unknown[] = [];
  const pending: Promise<unknown>[] = [];
  // A failure in one store must not spare the entries of another.
  for (const store of [source, ...heirsOf(source)]) {
    const reporter = (store === source && memoised?.reporter) || reporterFor(store);
    try {
      const result = command(store.backend.sync, reporter, [], () => change(store, tags));
      if (result instanceof Promise) pending.push(result.catch((error: unknown) => failures.push(error)));
    } catch (error) {
      failures.push(error);
    }
  }
  const done = after(backend.sync ? undefined : Promise.all(pending), () => {
    if (failures.length > 0) throw failures[0];
  });
  unwatched(() => done);
  return done;
}
