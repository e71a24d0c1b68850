import type { Answer, Cache } from '../../../adapters/contract/cache.js';
import type { KeyvOrStore } from '../../../adapters/keyv/keyv-like.js';
import type { Soon } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import { changeTags } from './change-tags.js';
import type { Reply } from './command.js';

/** Drops every entry that has any of the tags from a cache, or from a function's cache, whoever stored it. */
export function invalidateTags<F extends Callable>(fn: F, ...tags: string[]): Reply<F, void>;
export function invalidateTags<Sync extends boolean>(
  cache: Cache<Sync>,
  ...tags: string[]
): Answer<Sync, void>;
export function invalidateTags(cache: KeyvOrStore, ...tags: string[]): Promise<void>;
export function invalidateTags(cache: Cache | KeyvOrStore, ...tags: string[]): void | Promise<void>;
export function invalidateTags(target: unknown, ...tags: unknown[]): Soon<void> {
  return changeTags('invalidateTags', target, tags, (store, unique) => store.remove({ tags: unique }));
}
