/*
 * A page that caches only in memory never loads stores.ts. A bare Keyv fetches it on first use; other caches
 * bring it with them (see tools/bundle.js). Until then calls and commands wait in one queue, in their order.
 */
import type { Backend, Change } from '../../adapters/contract/backend.js';
import { storeFailure, type MemoiseError } from '../../adapters/contract/errors.js';
import { LOAD_TIMEOUT } from '../../adapters/keyv/bare-backend.browser.js';
import { abortable } from '../../adapters/scheduling/abort.js';
import { withStoreDeadline } from '../../adapters/scheduling/deadline.js';
import { after, type Soon } from '../../adapters/scheduling/steps.js';
import type { Given } from '../keys/claims.js';
import { Keyer, type Invocation, type KeyRules } from '../keys/keyer.js';
import { LOCAL_NAMING, type Naming } from '../keys/naming.js';
import { keyOf } from '../keys/tokens.js';
import type { Callable } from './callable.js';
import type { Call } from './calls/call.js';
import { Path, type Parts } from './calls/path.js';
import type { Memoised } from './registry.js';
import type * as Stores from './stores.js';
import type { Store } from './tables/store.js';
import type { Table } from './tables/table.js';

const FETCH_AGAIN_AFTER = 250;

let stores: typeof Stores | undefined;
let fetching = false;
/** One error for as long as the code cannot be had. Meanwhile nothing waits for it. */
let outage: MemoiseError | undefined;
let failedAt = -Infinity;
/** Each job, with the way to tell its caller of an outage. */
const queue = new Map<() => void, ((error: MemoiseError) => void) | undefined>();

export function arrive(code: typeof Stores): void {
  stores ??= code;
  for (const job of queue.keys()) if (queue.delete(job)) job();
}

function fetchStores(): void {
  if (fetching || Math.abs(Date.now() - failedAt) < FETCH_AGAIN_AFTER) return;
  fetching = true;
  // The Keyv's backend is asked for now, so that its fetch does not follow this one.
  const both = Promise.all([import('./stores.js'), import('../../adapters/keyv/backend-over.js')]);
  withStoreDeadline(
    both.then(([code]) => arrive(code)),
    LOAD_TIMEOUT,
  ).catch((error: unknown) => {
    fetching = false;
    failedAt = Date.now();
    outage ??= storeFailure(error);
    for (const fail of queue.values()) fail?.(outage);
  });
}

/** Does `work` once the code is here. Without `instead` it is a removal: it rejects in an outage, and is still owed. */
function later<T>(work: () => Soon<T>, instead?: (error: MemoiseError) => Soon<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const settle = (action: () => Soon<T>): void => void (async () => action())().then(resolve, reject);
    const job = (): void => settle(work);
    const fail = (error: MemoiseError): void => {
      if (!instead) reject(error);
      else if (queue.delete(job)) settle(() => instead(error));
    };
    queue.set(job, fail);
    if (stores) return arrive(stores);
    fetchStores();
    if (outage) fail(outage);
  });
}

/** Until the code is here, a key serves only to notice that arguments have changed. */
export const storeNaming = (): Naming => stores?.storeNaming() ?? LOCAL_NAMING;

/** Commands ask no more of a store than this. */
export function storeOf(backend: Backend): Store {
  const remove = (change: Change): Soon<boolean> =>
    backend.sync ? backend.remove(change) : later(() => storeOf(backend).remove(change));
  return stores?.storeOf(backend) ?? ({ backend, remove } as Store);
}

export function onStore(common: Stores.Common, given: Given, rules: KeyRules): Memoised {
  if (stores) return stores.onStore(common, given, rules);
  const { name, version } = given;
  let wrapper: Callable | undefined;
  const callAgain = ({ receiver, args }: Invocation): unknown => wrapper?.apply(receiver, args as unknown[]);
  /** Keys a call for the store, by its arguments as they were when it was made. */
  const rekeyed = <T>(call: Call, work: (real: Call) => Soon<T>): (() => Soon<T>) => {
    call.mutable?.preserve();
    return () => {
      const { receiver, args } = call.invocation();
      return work(memoised.path.callFor(receiver, args));
    };
  };

  const table: Omit<Table, 'lease'> = {
    addressOf: (tokens) => ({ key: keyOf(tokens) }),
    removing: () => undefined,
    read: (call: Call, touch) =>
      later(
        rekeyed(call, (real) => after(memoised.table.removing(real), () => memoised.table.read(real, touch))),
        (error) => void call.report(error),
      ),
    drop: (call: Call) =>
      later(
        rekeyed(call, (real) => {
          memoised.path.runs.revokeKey(real.key);
          return memoised.table.drop(real);
        }),
      ),
    forget: () =>
      later(() => {
        memoised.path.runs.revokeAll();
        return memoised.table.forget();
      }),
  };

  class WaitingPath extends Path<false> {
    wrap(): Callable {
      const wait = async (receiver: unknown, args: unknown[]): Promise<unknown> => {
        const call = this.callFor(receiver, args);
        call.aborted?.throwIfAborted();
        call.mutable?.preserve();
        const answer = later(
          () => callAgain(call.invocation()),
          (error) => {
            call.report(error);
            call.aborted?.throwIfAborted();
            return this.runAlone(call);
          },
        );
        return abortable(answer, call);
      };
      return function (this: unknown, ...args: unknown[]): unknown {
        return wrapper && queue.size === 0 ? wrapper.apply(this, args) : wait(this, args);
      };
    }

    override replace(...[call, purpose, produce]: Parameters<Path['replace']>): unknown {
      const work = rekeyed(call, (real) => memoised.path.replace(real, purpose, produce));
      return abortable(
        later(work, (error) => Promise.reject(error)),
        call,
      );
    }

    /** No run starts on this path. */
    protected execute(): void {}
  }

  const parts = { ...common, table } as Stores.Common & Parts<false>;
  const memoised: Memoised = { ...parts, path: new WaitingPath(parts, false) };
  const takeOver = (): void => {
    const keyer = new Keyer(common.fn, common.reporter.name, rules, storeNaming());
    const store = storeOf(common.store.backend);
    Object.assign(memoised, onStore({ ...common, keyer, store }, { name, version }, rules));
    wrapper = memoised.path.wrap();
  };
  queue.set(takeOver, undefined);
  return memoised;
}
