import type { Backend } from '../contract/backend.js';
import { createCache, missingOf, type Cache } from '../contract/cache.js';
import { invalidArgument } from '../contract/options.js';
import { backendFor } from '../keyv/backend-for.js';
import type { KeyvOrStore } from '../keyv/keyv-like.js';
import { LayeredBackend } from './layered-backend.js';

/**
 * Puts fast caches in front of a slower one. Reads go top down, and a hit is copied upward with its
 * remaining age; writes and removals reach every layer. The last layer is the authority.
 *
 * @example
 * layeredCache(memoryCache({ maxSize: '64MB' }), redisCache(url));
 */
export function layeredCache(...caches: Cache<true>[]): Cache<true>;
export function layeredCache(
  ...caches: [...(Cache | KeyvOrStore)[], Cache<false> | KeyvOrStore]
): Cache<false>;
export function layeredCache(...caches: (Cache | KeyvOrStore)[]): Cache;
export function layeredCache(...caches: unknown[]): Cache {
  const layers = caches.flatMap((cache) => {
    const backend = backendFor(cache);
    if (!backend)
      throw invalidArgument(
        'layeredCache',
        'each layer as a cache, a Keyv instance, a Keyv adapter or a Map',
        cache,
      );
    return backend.layers ?? [backend];
  });
  if (layers.length === 0) throw invalidArgument('layeredCache', 'at least one cache', undefined);
  if (new Set(layers).size < layers.length)
    throw invalidArgument('layeredCache', 'each cache only once', caches);
  return createCache(layeredBackend(layers), missingOf(caches.at(-1)));
}

interface Stack {
  readonly below: WeakMap<Backend, Stack>;
  backend?: Backend;
}

const stacks: Stack = { below: new WeakMap() };

/** One for the same layers, for as long as they all live. It keeps their copies true between its users. */
function layeredBackend(layers: readonly Backend[]): Backend {
  let stack = stacks;
  for (const layer of layers) {
    const next = stack.below.get(layer) ?? { below: new WeakMap() };
    stack.below.set(layer, next);
    stack = next;
  }
  return (stack.backend ??= new LayeredBackend(layers));
}
