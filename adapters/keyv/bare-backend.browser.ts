import type { Backend } from '../contract/backend.js';
import { storeFailure } from '../contract/errors.js';
import { Journal } from '../pruning/limits.js';
import { withStoreDeadline } from '../scheduling/deadline.js';
import type { Soon } from '../scheduling/steps.js';
import { placeOf, type KeyvLike } from './keyv-like.js';

/** Longer than a store may take, as a page's first calls should be cached on a slow network too. */
const LOAD_TIMEOUT = 5000;

/**
 * Fetches the code of stores, which a page that caches only in memory never loads. To fail at that is
 * to be a store that is down: calls go to their functions, and each probe fetches again.
 */
export function bareBackend(keyv: KeyvLike): Backend {
  let backend: Backend | undefined;
  let loading: Promise<Backend> | undefined;

  /** Those who wait are all resumed in the step that sets `backend`, so operations keep their order. */
  function ask<T>(operation: (loaded: Backend) => Soon<T>): Soon<T> {
    if (backend) return operation(backend);
    loading ??= withStoreDeadline(import('./backend-over.js'), LOAD_TIMEOUT)
      .then(({ backendOver }) => backendOver(keyv, {}, false))
      .catch((error: unknown) => {
        loading = undefined;
        throw error;
      });
    return loading.then((loaded) => operation((backend = loaded)));
  }

  return {
    sync: false,
    places: [placeOf(keyv)],
    maxAge: Infinity,
    journal: new Journal(undefined),
    get closed() {
      return backend?.closed;
    },
    read: (...args) => ask((loaded) => loaded.read(...args)),
    write: (...args) => ask((loaded) => loaded.write(...args)),
    lease: (...args) => ask((loaded) => loaded.lease(...args)),
    remove: (...args) => ask((loaded) => loaded.remove(...args)),
    list: () => ask((loaded) => loaded.list()),
    prune: () => ask((loaded) => loaded.prune()),
    probe: (reopen) => ask((loaded) => loaded.probe(reopen)),
    close: (destroy) => backend?.close(destroy),
    copy(value) {
      if (!backend?.copy) throw storeFailure(new Error('its code has not loaded'));
      return backend.copy(value);
    },
  };
}
