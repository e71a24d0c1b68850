import { checkOptions, invalidOption } from '../../../adapters/contract/options.js';
import { WORK_ENDS_WITH_REQUEST } from '../../../adapters/scheduling/shared-work.js';
import { Keyer } from '../../keys/keyer.js';
import { assemble, checkFunction } from '../assemble.js';
import type { Callable } from '../callable.js';
import { OPTIONS, parseKeyRules, type MemoiseOptions } from '../options.js';
import { Gatherer } from './gatherer.js';
import { LateJoins } from './late-joins.js';
import { Rounds } from './rounds.js';
import { Shortcut } from './shortcut.js';

export interface MemoiseBatchOptions<F extends Callable = Callable> extends MemoiseOptions<F> {
  /** The most keys in one call of `loadMany`. Default: 1,000. */
  maxBatchSize?: number | undefined;
}

/** A row with a `name` and a `message` fits `Error` too, but lacks its optional properties. */
type WithoutErrors<Value> = Value extends Error
  ? keyof Error extends keyof Value
    ? undefined extends Value['stack']
      ? never
      : Value
    : Value
  : Value;

type ValueIn<Loaded> =
  Loaded extends ReadonlyMap<unknown, infer Value>
    ? WithoutErrors<Awaited<Value>> | undefined
    : Loaded extends readonly (infer Value)[]
      ? WithoutErrors<Awaited<Value>>
      : never;

/**
 * Makes a memoised function of one key, whose misses are loaded together. `loadMany` gives an array in the
 * order of its keys, or a Map. An `Error` in a value's place rejects that key alone.
 *
 * @example
 * const getUser = memoiseBatch((ids: number[]) => db.usersByIds(ids), { maxAge: '5m' });
 */
export function memoiseBatch<
  Key,
  Rest extends unknown[],
  Loaded extends readonly unknown[] | ReadonlyMap<unknown, unknown>,
  This = unknown,
>(
  loadMany: (this: This, keys: Key[], ...rest: Rest) => Loaded | PromiseLike<Loaded>,
  options?: NoInfer<MemoiseBatchOptions<(this: This, key: Key, ...rest: Rest) => Promise<ValueIn<Loaded>>>>,
): (this: This, key: Key, ...rest: Rest) => Promise<ValueIn<Loaded>>;
export function memoiseBatch(loadMany: Callable, options: MemoiseBatchOptions = {}): Callable {
  checkFunction('memoiseBatch', loadMany);
  checkOptions('memoiseBatch', options, [...OPTIONS, 'maxBatchSize']);
  const { maxBatchSize = 1000 } = options;
  if (!(maxBatchSize >= 1 && (Number.isInteger(maxBatchSize) || maxBatchSize === Infinity)))
    throw invalidOption('maxBatchSize', 'a whole number from 1', maxBatchSize);

  return assemble(loadMany, options, (parts) => {
    const rules = parseKeyRules(options, false);
    const omitArgs = [0, ...rules.omitArgs];
    const rest = new Keyer(loadMany, parts.reporter.name, {
      ...rules,
      omitArgs,
      key: undefined,
      tracking: undefined,
    });
    const gatherer = new Gatherer(loadMany, rest, maxBatchSize);
    if (!parts.store.backend.sync) gatherer.follow(parts.table);
    parts.invoke = (call, invocation) => gatherer.add(call, invocation);
    const rounds = new Rounds();
    parts.arounds.push(new LateJoins(parts, gatherer).around, rounds.around);
    const { keyer, policy, store } = parts;
    const simple =
      keyer.direct &&
      policy.knowsTags &&
      policy.tags.length === 0 &&
      policy.timeout === Infinity &&
      policy.maxAge > 0 &&
      typeof options.maxAge !== 'function' &&
      options.softTimeout === undefined &&
      !store.backend.weighsCosts &&
      !WORK_ENDS_WITH_REQUEST;
    return simple ? (path, table) => new Shortcut(parts, path, table).wrap(gatherer, rounds) : undefined;
  });
}
