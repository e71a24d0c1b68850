import type { Backend } from '../contract/backend.js';
import { storeFailure } from '../contract/errors.js';
import { Journal } from '../pruning/limits.js';
import { LOAD_TIMEOUT, withStoreDeadline } from '../scheduling/deadline.js';
import type { Soon } from '../scheduling/steps.js';
import { placeOf, type KeyvOrStore } from './keyv-like.js';

/**
 * Fetches the code of stores, which a page that caches only in memory never loads. To fail at that is
 * to be a store that is down: calls go to their functions, and each probe fetches again.
 */
export function bareBackend(keyv: KeyvOrStore): Backend {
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
    expireTags: (tags) => ask((loaded) => loaded.expireTags?.(tags) ?? []),
    versions: (group) => ask((loaded) => loaded.versions?.(group) ?? []),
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
