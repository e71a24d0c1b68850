import type { Backend } from '../../../adapters/contract/backend.js';
import { NO_TAGS, type Entry, type Terms } from '../../../adapters/contract/entry.js';
import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import type { Soon } from '../../../adapters/scheduling/steps.js';
import { copyOf } from '../../../adapters/values/copy.js';
import { Refusal } from '../../../adapters/values/refusal.js';
import type { Measure } from '../../../adapters/values/size.js';
import type { Policy } from '../policy.js';
import type { Call } from './call.js';
import { measureResult } from '../../../adapters/values/one-shot.js';
import { PRIVATE, type Outcome, type Run } from './runs.js';

export function refreshFailed(cause: unknown): MemoiseError {
  const message = `The function failed, so its entry was not refreshed: ${messageOf(cause)}`;
  return new MemoiseError('REFRESH_FAILED', message, { cause });
}

function argumentsChanged(): MemoiseError {
  const remedy = 'Pass a copy, or leave what changes out of the key with `key`, `omitArgs` or `skip`.';
  const message = `The result is not stored: an argument or a dependency changed while the call was pending. ${remedy}`;
  return new MemoiseError('ARGUMENTS_CHANGED', message);
}

/** Hands values from a run to the cache and to callers, in the same way on every cache. */
export class Results {
  private readonly policy: Policy;
  private readonly backend: Pick<Backend, 'copy' | 'keepsReferences'>;
  private readonly clones: boolean;

  constructor(policy: Policy, backend: Results['backend'], clones: boolean) {
    this.policy = policy;
    this.backend = backend;
    this.clones = clones;
  }

  /** Stores a new result if it may be, and gives the run's waiters their outcome. `waited`: it came through a promise. */
  keep(run: Run, result: unknown, waited: boolean, promised: boolean): Soon<void> {
    const { call } = run;
    // After an abort, a result may be only part of one.
    if (call.aborted) return;
    const cost = call.stopwatch?.cost();
    const isObject = typeof result === 'object' && result !== null;
    const exposed = isObject && call.mutable && this.backend.keepsReferences && !this.clones;
    const argumentObjects = exposed ? new Set<object>() : undefined;
    if (call.mutable?.verify(waited, argumentObjects) === false) {
      call.report(argumentsChanged());
      return run.settle(PRIVATE);
    }
    let value: unknown;
    let measure: Measure | undefined;
    let terms: Terms | undefined;
    let shareable = false;
    try {
      if (isObject) measure = measureResult(result, this.backend.keepsReferences === true, argumentObjects);
      value = this.copy(result);
      shareable = true;
      terms = this.policy.termsFor(result, (call.mutable?.invocation ?? call).args, promised, call.inherited);
      if (call.status === 'miss') call.terms = terms;
    } catch (error) {
      if (!(error instanceof MemoiseError)) throw error;
      call.report(error);
    }
    const waiting = run.waiterCount;
    const stored = terms && terms.expires > terms.written ? { value, terms, measure, cost } : undefined;
    // Without a lease, other workers' removals go unheard.
    const held = run.lease?.commit(stored, terms?.tags ?? this.policy.tags, run.replaces) ?? false;
    if (run.waiterCount === 0 && typeof held === 'boolean') return;
    // Without its tags there is no telling whether one of them was invalidated.
    const confirmable = terms || this.policy.knowsTags ? waiting : undefined;
    return share(run, held, confirmable, shareable ? { type: 'joined', value, terms } : PRIVATE);
  }

  /** Ends the lease of a run that failed. Its error is stored if `cacheErrors` says so, and no `old` entry stands in. */
  keepError(run: Run, error: unknown, old: Entry | undefined, promised: boolean): Soon<unknown> {
    const { policy } = this;
    const { call, lease } = run;
    let terms: Terms | undefined;
    try {
      const asked = policy.cachesErrors && run.purpose === 'call' && !call.aborted && !this.standsIn(old);
      if (asked && call.mutable?.verify(promised, undefined) !== false)
        terms = policy.termsForError(
          error,
          (call.mutable?.invocation ?? call).args,
          promised,
          call.inherited,
        );
    } catch (fault) {
      if (!(fault instanceof MemoiseError)) throw fault;
      call.report(fault);
    }
    if (!terms) return lease?.commit(undefined, NO_TAGS, false);
    const stored = { value: error, terms, measure: undefined, cost: call.stopwatch?.cost() };
    return lease?.commit(stored, terms.tags, run.replaces);
  }

  /** Answers a call, and the waiters of its run, from an entry. */
  serve(call: Call, { value, terms }: Entry, type: 'hit' | 'stale', run?: Run): unknown {
    if (run?.waiterCount) run.settle({ type, value, terms });
    return this.receive(call, { type, value, terms });
  }

  /** A waiter's answer. */
  receive(call: Call, outcome: Exclude<Outcome, { type: 'private' | 'retry' }>): unknown {
    if (outcome.type === 'failed') {
      call.event('joined');
      throw outcome.error;
    }
    const { type, value, terms } = outcome;
    const own = terms?.failed ? value : this.copy(value);
    if (call.status !== 'stale') call.terms = terms;
    call.event(type);
    if (!terms?.failed) return own;
    if (terms.promised) return Promise.reject(own as Error);
    throw own;
  }

  /** Whether an entry may answer in place of a run that fails or is slow. */
  standsIn(entry: Entry | undefined): entry is Entry {
    return (
      entry !== undefined && !entry.terms.failed && this.policy.serves(entry.terms, this.policy.staleIfError)
    );
  }

  /** After a failed run: the stale `entry` if that is allowed, and otherwise the error. */
  fallBack(run: Run, entry: Entry | undefined, error: unknown): unknown {
    if (this.standsIn(entry)) {
      run.call.report(refreshFailed(error));
      return this.serve(run.call, entry, 'stale', run);
    }
    run.settle({ type: 'failed', error });
    throw error;
  }

  /** A caller's own copy of a value, if `clone` is set. */
  copy(value: unknown): unknown {
    if (!this.clones) return value;
    if (this.backend.copy) return this.backend.copy(value);
    try {
      return copyOf(value, (_, opacity) => {
        if (opacity) throw new Refusal(opacity);
        return false;
      });
    } catch (error) {
      const message = `The result is neither stored nor shared: \`clone\` cannot copy ${Refusal.at('', error).message}. Return plain data, or drop \`clone\`.`;
      throw new MemoiseError('UNSTORABLE_VALUE', message);
    }
  }
}

/** A lease that held to the end confirms the value for the `waiting` who came before it was asked about. */
function share(run: Run, held: Soon<boolean>, waiting: number | undefined, outcome: Outcome): Soon<void> {
  if (held instanceof Promise) return held.then((answer) => share(run, answer, waiting, outcome));
  if (held && waiting !== undefined) run.confirm(waiting);
  run.settle(outcome);
}
