import type { AsyncLocalStorage } from 'node:async_hooks';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { LiveSet } from '../../../adapters/scheduling/live-set.js';
import { isThenable } from '../../../adapters/scheduling/steps.js';
import { detours, type AroundCall, type Parts } from '../calls/parts.js';
import type { Inherited } from '../policy.js';
import { processWide } from '../process-wide.js';
import type { Store } from '../tables/store.js';

/** A run that collects tags, and the store that its result is for. */
export interface Heir {
  readonly tags: Inherited;
  readonly store: Store;
  running: boolean;
}

const shared = processWide('heirs', () => ({
  context: undefined as AsyncLocalStorage<readonly Heir[]> | undefined,
  /** For each store, the others that hold entries made from its own. */
  stores: new WeakMap<Store, LiveSet<Store>>(),
}));

/** The runs that the current code is part of. */
export function currentHeirs(): readonly Heir[] {
  return detours.count > 0 ? (shared.context?.getStore()?.filter(({ running }) => running) ?? []) : [];
}

export function onBehalfOf<T>(heirs: readonly Heir[], work: () => T): T {
  return shared.context && heirs.length > 0 ? shared.context.run(heirs, work) : work();
}

/** The other stores that a change to this one's tags must reach too. */
export function heirsOf(store: Store): Store[] {
  const reached = new Set([store]);
  for (const each of reached) for (const heir of shared.stores.get(each)?.list() ?? []) reached.add(heir);
  return [...reached].slice(1).filter(({ backend }) => !backend.closed);
}

/** Stands around each memoised call that such a run makes, and each look at an entry. */
function bequeath({ policy, store }: Parts): AroundCall | undefined {
  const heirs = currentHeirs();
  if (heirs.length === 0) return undefined;
  const pass = (tags: readonly string[]): void => {
    for (const heir of heirs) for (const tag of tags) heir.tags.add(tag);
  };
  if (policy.tags.length > 0 || !policy.knowsTags) {
    const others = shared.stores.get(store) ?? new LiveSet();
    shared.stores.set(store, others);
    for (const heir of heirs) others.add(heir.store);
  }
  return (call, answer) => {
    // Without terms, it failed or was not stored. It depends on the same things all the same.
    const settle = (value?: unknown): unknown => {
      try {
        pass(call.terms?.tags ?? policy.tagsFor(value, call.args));
      } catch (fault) {
        for (const { tags } of heirs) tags.fault ??= fault as Error;
      }
      if (call.terms && policy.wasExpired(call.terms)) for (const { tags } of heirs) tags.expired = true;
      return value;
    };
    const fail = (error: unknown): never => {
      settle();
      throw error;
    };
    try {
      const result = answer();
      return isThenable(result) ? Promise.resolve(result).then(settle, fail) : settle(result);
    } catch (error) {
      return fail(error);
    }
  };
}

export function addInheritTags(parts: Parts): void {
  const Context = globalThis.process?.getBuiltinModule?.('node:async_hooks')?.AsyncLocalStorage;
  if (!Context) {
    const message =
      '`inheritTags` needs AsyncLocalStorage, which this runtime lacks. List the `tags` instead.';
    throw new MemoiseError('INVALID_OPTION', message);
  }
  shared.context ??= new Context();
  detours.around = bequeath;

  const { fn, store, invoke } = parts;
  parts.invoke = (call, invocation) => {
    const heir = { tags: (call.inherited = new Set<string>()), store, running: true };
    const end = (): void => {
      if (heir.running) detours.count--;
      heir.running = false;
    };
    detours.count++;
    let result: unknown;
    try {
      result = onBehalfOf([...currentHeirs(), heir], () => {
        const given: unknown = invoke
          ? invoke(call, invocation)
          : fn.apply(invocation.receiver, invocation.args as unknown[]);
        // A query builder starts its work only when `then` is called.
        return isThenable(given) ? Promise.resolve(given).finally(end) : given;
      });
      return result;
    } finally {
      if (!(result instanceof Promise)) end();
    }
  };
}
