import type { Answer, Cache } from '../../../adapters/contract/cache.js';
import { invalidArgument } from '../../../adapters/contract/options.js';
import { backendFor } from '../../../adapters/keyv/backend-for.js';
import type { KeyvOrStore } from '../../../adapters/keyv/keyv-like.js';
import { after, type Soon } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import { memoisedOf } from '../registry.js';
import { reporterFor } from '../reporting/reporter.js';
import { Store } from '../tables/store.js';
import { command, type Reply } from './command.js';

/** Drops every entry that has any of the tags from a cache, or from a function's cache, whoever stored it. */
export function invalidateTags<F extends Callable>(fn: F, ...tags: string[]): Reply<F, void>;
export function invalidateTags<Sync extends boolean>(
  cache: Cache<Sync>,
  ...tags: string[]
): Answer<Sync, void>;
export function invalidateTags(cache: KeyvOrStore, ...tags: string[]): Promise<void>;
export function invalidateTags(cache: Cache | KeyvOrStore, ...tags: string[]): void | Promise<void>;
export function invalidateTags(target: unknown, ...tags: unknown[]): Soon<void> {
  const memoised = memoisedOf(target);
  const backend = memoised?.store.backend ?? backendFor(target);
  if (!backend)
    throw invalidArgument(
      'invalidateTags',
      'a cache, a Keyv instance, a Keyv adapter, a Map or a memoised function',
      target,
    );
  for (const tag of tags)
    if (typeof tag !== 'string')
      throw invalidArgument('invalidateTags', 'each tag as a string of its own', tag);
  const store = memoised?.store ?? Store.of(backend);
  const change = { tags: [...new Set(tags as string[])] };
  return command(backend.sync, memoised?.reporter ?? reporterFor(store), [], () =>
    after(store.remove(change), () => undefined),
  );
}
