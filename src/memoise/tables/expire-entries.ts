import { isBusy, type Backend, type Lease } from '../../../adapters/contract/backend.js';
import { NO_TAGS } from '../../../adapters/contract/entry.js';
import { expireTagsIn, staleFrom } from '../../../adapters/contract/expiry.js';
import { attempt, drive, wait, type Soon, type Steps } from '../../../adapters/scheduling/steps.js';
import type { Store } from './store.js';

/*
 * An entry in a store turns stale by being written again under a lease. Taking the lease ends the run
 * under way, and a removal ends the lease, so what is forgotten meanwhile does not come back. Whatever
 * cannot be made stale is removed, as it must not stay fresh.
 */

const MOST_TRIES = 5;
const KEYS_AT_ONCE = 250;

/** Says whether there was an entry. */
export function expireKey(store: Store, key: string): Soon<boolean> {
  return store.remove({ key }, () => rewriteOrRemove(store.backend, key));
}

export function expireTagged(store: Store, tags: readonly string[]): Soon<unknown> {
  const { backend } = store;
  function* expiring(voided: () => void): Steps<boolean> {
    const keys = yield* wait(expireTagsIn(backend, tags));
    let turn: Promise<unknown> | undefined;
    for (let start = 0; start < keys.length; start += KEYS_AT_ONCE) {
      const batch = keys.slice(start, start + KEYS_AT_ONCE);
      const rewrite = (): Soon<boolean>[] => batch.map((key) => rewriteOrRemove(backend, key));
      if (backend.sync) {
        void rewrite();
      } else {
        turn = (turn ?? Promise.resolve()).then(() => Promise.all(rewrite() as Promise<boolean>[]));
        store.holdBack(batch, Promise.allSettled([turn]), { tags });
      }
    }
    // From here on, only the calls for these keys wait.
    if (turn) voided();
    yield* wait(turn);
    return true;
  }
  return store.remove({ tags }, (voided) =>
    attempt(
      () => drive(expiring(voided)),
      () => backend.remove({ tags }),
    ),
  );
}

function rewriteOrRemove(backend: Backend, key: string): Soon<boolean> {
  return attempt(
    () => drive(rewriting(backend, key)),
    () => backend.remove({ key }),
  );
}

function* rewriting(backend: Backend, key: string): Steps<boolean> {
  // A copy in an upper layer may be of an entry that another worker has removed.
  const authority = backend.layers?.at(-1) ?? backend;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const answer = yield* wait(backend.lease(key, { force: true, tags: NO_TAGS }));
    if (isBusy(answer)) break;
    let lease: Lease | undefined = answer;
    try {
      const entry = yield* wait(authority.read(key, false));
      const terms = entry && staleFrom(Date.now(), entry.terms);
      if (!terms) return yield* wait(backend.remove({ key }));
      const held = yield* wait(lease.commit({ value: entry.value, terms, amends: true }));
      lease = undefined;
      if (held) return true;
    } finally {
      yield* wait(lease?.release(NO_TAGS));
    }
    // Whoever took the lease may have done the same.
    const latest = yield* wait(authority.read(key, false));
    if (!latest || latest.terms.fresh <= Date.now()) return true;
  }
  return yield* wait(backend.remove({ key }));
}
