import type { Backend } from '../contract/backend.js';
import { backendOf } from '../contract/cache.js';
import { bareBackend } from './bare-backend.js';
import { isKeyvOrStore, type KeyvOrStore } from './keyv-like.js';

const bareBackends = new WeakMap<KeyvOrStore, Backend>();

/** The backend of one of our caches, or of a bare Keyv or store. */
export function backendFor(cache: unknown): Backend | undefined {
  if (!isKeyvOrStore(cache)) return backendOf(cache);
  const backend = bareBackends.get(cache) ?? bareBackend(cache);
  bareBackends.set(cache, backend);
  return backend;
}
