import type { Terms } from '../../../adapters/contract/entry.js';
import type { MemoiseError } from '../../../adapters/contract/errors.js';
import type { Invocation } from '../../keys/keyer.js';
import type { Key } from '../../keys/tokens.js';
import type { Walk } from '../../keys/walk.js';
import type { MemoiseEvent, Status } from '../reporting/events.js';
import type { Reporter } from '../reporting/reporter.js';
import type { Lookup } from '../tables/table.js';
import type { Inherited } from '../policy.js';
import type { MutableArguments } from '../../keys/mutable-arguments.js';
import type { Stopwatch } from './stopwatch.js';

/** One call of a memoised function: its arguments, its key, and the way to tell of it. */
export class Call implements Invocation, Lookup {
  readonly receiver: unknown;
  readonly args: readonly unknown[];
  readonly key: Key;
  readonly began: number;
  readonly weakKeys: readonly WeakKey[] | undefined;
  readonly signals: readonly AbortSignal[] | undefined;
  /** Present if the caller can still change the arguments. */
  readonly mutable: MutableArguments | undefined;
  /** The first error that it reported. */
  fault: MemoiseError | undefined = undefined;
  /** How it is answered, once that is known, and on what terms. */
  status: Status | undefined = undefined;
  terms: Terms | undefined = undefined;
  /** The tags that its run has inherited so far. */
  inherited: Inherited | undefined = undefined;
  /** Present once its function has been called, if the cache evicts by cost. */
  stopwatch: Stopwatch | undefined = undefined;
  /** Whether its key has been given to a batch function. */
  loading = false;
  private readonly reporter: Reporter;

  constructor(
    reporter: Reporter,
    receiver: unknown,
    args: readonly unknown[],
    key: Key,
    began = 0,
    walk?: Walk,
    mutable?: MutableArguments,
  ) {
    this.reporter = reporter;
    this.receiver = receiver;
    this.args = args;
    this.key = key;
    this.began = began;
    this.weakKeys = walk?.weakKeys;
    this.signals = walk?.signals;
    this.mutable = mutable;
  }

  get aborted(): AbortSignal | undefined {
    return this.signals?.find((signal) => signal.aborted);
  }

  /** What to call the function with, just before it is called. */
  invocation(): Invocation {
    return this.mutable?.choose() ?? this;
  }

  event(type: Exclude<MemoiseEvent['type'], 'error'>): void {
    // Whatever follows a stale answer is no longer the caller's.
    if (type !== 'stored' && this.status === 'stale') return;
    if (type !== 'stored') this.status = type;
    this.reporter.event(type, this);
    if (this.weakKeys || this.reporter.owners) this.reporter.watch(type, this);
  }

  outlive(work: Promise<unknown>): void {
    this.reporter.outlive(work, this);
  }

  report(error: MemoiseError): void {
    this.fault ??= error;
    this.reporter.error(error, this);
  }
}
