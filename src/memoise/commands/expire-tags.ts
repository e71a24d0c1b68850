import type { Answer, Cache } from '../../../adapters/contract/cache.js';
import type { KeyvOrStore } from '../../../adapters/keyv/keyv-like.js';
import type { Soon } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import { expireTagged } from '../tables/expire-entries.js';
import { changeTags } from './change-tags.js';
import type { Reply } from './command.js';

/**
 * Turns stale every entry that has any of the tags in a cache, or in a function's cache, whoever stored it.
 * Its stale windows, counted from now, still serve it. An entry that has none is dropped.
 */
export function expireTags<F extends Callable>(fn: F, ...tags: string[]): Reply<F, void>;
export function expireTags<Sync extends boolean>(cache: Cache<Sync>, ...tags: string[]): Answer<Sync, void>;
export function expireTags(cache: KeyvOrStore, ...tags: string[]): Promise<void>;
export function expireTags(cache: Cache | KeyvOrStore, ...tags: string[]): void | Promise<void>;
export function expireTags(target: unknown, ...tags: unknown[]): Soon<void> {
  return changeTags('expireTags', target, tags, expireTagged);
}
