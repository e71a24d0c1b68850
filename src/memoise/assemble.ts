import { MemoiseError } from '../../adapters/contract/errors.js';
import { invalidArgument, invalidOption } from '../../adapters/contract/options.js';
import { copyAttachments } from '../../adapters/functions/attachments.js';
import { backendFor } from '../../adapters/keyv/backend-for.js';
import { memoryBackend } from '../../adapters/memory/index.js';
import { isAsyncFunction } from '../../adapters/values/source.js';
import { forwardingFault } from '../keys/forwarding.js';
import { identify } from '../keys/identity.js';
import { Keyer } from '../keys/keyer.js';
import type { Callable } from './callable.js';
import { AsyncPath } from './calls/async-path.js';
import type { Parts } from './calls/parts.js';
import { Results } from './calls/results.js';
import { Runs } from './calls/runs.js';
import { SyncPath } from './calls/sync-path.js';
import { addInheritTags } from './features/inherit-tags.js';
import { addSoftTimeout } from './features/soft-timeout.js';
import { addValidate } from './features/validate.js';
import { checkMemoiseOptions, parseKeyRules, type MemoiseOptions } from './options.js';
import { Policy } from './policy.js';
import { isMemoised, register } from './registry.js';
import { Reporter } from './reporting/reporter.js';
import { MemoryTable } from './tables/memory-table.js';
import { StoreTable } from './tables/store-table.js';
import { Store } from './tables/store.js';
import type { Table } from './tables/table.js';
import { TRACK } from './tracking.js';

/** Makes the wrapper in place of the path, where a fresh entry in the table is a whole answer. */
type WrapInMemory = (path: SyncPath, table: MemoryTable) => Callable;

/** Puts a memoised function together. `addBatching` makes it one that gathers its misses for `fn`. */
export function assemble(
  fn: Callable,
  options: MemoiseOptions,
  addBatching?: (parts: Parts) => WrapInMemory | undefined,
): Callable {
  checkMemoiseOptions(options);
  const { cache, name = fn.name || 'anonymous', clone = false, inheritTags } = options;
  const backend = cache === undefined ? memoryBackend() : backendFor(cache);
  if (!backend)
    throw invalidOption(
      'cache',
      'a cache such as memoryCache(), a Keyv instance, a Keyv adapter or a Map',
      cache,
    );
  const store = Store.of(backend);
  const tracking = options.track?.[TRACK](fn, options.key);
  const variants = [addBatching && 'batch', inheritTags && 'inheritTags'].flatMap((variant) => variant || []);
  const rules = { ...parseKeyRules(options, !backend.slots), tracking };
  const keyer = new Keyer(fn, name, rules);
  const policy = new Policy(options, !backend.slots || backend.maxAge !== Infinity);
  const reporter = new Reporter(name, options, keyer);
  const tagged = policy.tags.length > 0 || !policy.knowsTags;
  const inMemory = backend.slots && new MemoryTable(backend.slots, name, tagged);
  const table: Table =
    inMemory ??
    (new StoreTable(
      { store, keyer, policy },
      identify(fn, { ...options, variants }, rules, backend),
    ) as Table);
  const fault = !inMemory && options.name === undefined && !tracking && forwardingFault(fn);
  if (fault) reporter.unprompted(fault);
  for (const { departures } of store.backend.layers ?? [backend])
    departures?.reportTo(inMemory ?? (table.group as string), reporter.unprompted.bind(reporter));

  const results = new Results(policy, backend, clone);
  const parts: Parts = {
    fn,
    keyer,
    policy,
    store,
    table,
    results,
    reporter,
    promises: addBatching !== undefined || isAsyncFunction(fn),
    runs: new Runs(),
    onRun: tracking && ((): void => tracking.running(store)),
    arounds: [],
    invoke: undefined,
  };
  addValidate(parts, options);
  addSoftTimeout(parts, options);
  const wrapInMemory = addBatching?.(parts);
  if (inheritTags) addInheritTags(parts);

  const quick = !(clone || options.onEvent || options.validate || policy.cachesErrors);
  const path = backend.sync ? new SyncPath(parts, quick ? inMemory : undefined) : new AsyncPath(parts, false);
  const wrapper = (quick && inMemory && wrapInMemory?.(path as SyncPath, inMemory)) || path.wrap();
  copyAttachments(fn, wrapper);
  register(wrapper, { fn, path, keyer, policy, table, store, results, reporter, tracking });
  return wrapper;
}

export function checkFunction(caller: string, fn: unknown): void {
  if (typeof fn !== 'function') throw invalidArgument(caller, 'a function', fn);
  if (isMemoised(fn)) {
    const message =
      'This function is memoised already. Memoise the original, with layeredCache() if it needs two caches.';
    throw new MemoiseError('INVALID_ARGUMENT', message);
  }
  if (String(Reflect.get(fn, Symbol.toStringTag)).endsWith('GeneratorFunction')) {
    const message =
      'A generator function cannot be memoised, as a generator can be read only once. Return an array instead.';
    throw new MemoiseError('INVALID_ARGUMENT', message);
  }
}
