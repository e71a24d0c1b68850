import { withDeadline } from '../../adapters/scheduling/deadline.js';
import type { Terms } from '../../adapters/contract/entry.js';
import { hasCode, MemoiseError } from '../../adapters/contract/errors.js';
import { isThenable, wait, type Steps } from '../../adapters/scheduling/steps.js';
import { abortable } from './abort.js';
import type { Call } from './call.js';
import type { Context } from './context.js';
import { ABANDONED, PRIVATE, type Answer, type Flight } from './flight.js';
import { refuseOneShot } from './one-shot.js';

export type Producer = (this: unknown, ...args: unknown[]) => unknown;

export function withTimeout(context: Context, call: Call, result: PromiseLike<unknown>): Promise<unknown> {
  const { timeout } = context.policy;
  if (timeout === Infinity) return Promise.resolve(result);
  // The timer holds the process open, so it ends when the caller leaves.
  return withDeadline(abortable(Promise.resolve(result), call), timeout, () => {
    return new MemoiseError(
      'TIMEOUT',
      `${context.reporter.name} took longer than its \`timeout\` of ${timeout} ms.`,
    );
  });
}

function argumentsChanged(): MemoiseError {
  const remedy = 'Pass a copy, or leave what changes out of the key with `key`, `omitArgs` or `skip`.';
  return new MemoiseError(
    'ARGUMENTS_CHANGED',
    `The result is not stored: an argument or a dependency changed while the call was pending. ${remedy}`,
  );
}

/** Runs the function once, stores its result if the flight may, and ends the flight. Throws what it throws. */
export function* run(context: Context, call: Call, flight: Flight, produce: Producer): Steps<Answer> {
  const matching = call.matching();
  const invocation = matching ?? call;
  const { receiver, args } = invocation;
  if (produce === context.fn) context.tracking?.running(context.store);
  const began = ++flight.step;
  if (context.table.group !== undefined) flight.localLease = context.store.runs.open(call.key as string);
  let unchanged = matching !== undefined;
  let value: unknown;
  let promised = false;
  try {
    flight.phase = 'entering';
    value = call.started ?? produce.apply(receiver, args as unknown[]);
    flight.phase = 'running';
    if (isThenable(value)) {
      promised = context.promises = true;
      // Up to here only the function can have changed them. From here on, it may read others' changes.
      const stillSame = call.watch(invocation);
      value = yield* wait(withTimeout(context, call, value));
      unchanged &&= stillSame();
    }
  } finally {
    flight.phase = 'ending';
  }
  // A primed value comes without a promise even where the function's come with one.
  const answer = { value, promised: promised || (produce !== context.fn && context.promises) };

  // After an abort, a result may be only part of one.
  if (call.aborted || !unchanged) {
    if (!call.aborted) context.complain(call, flight, argumentsChanged());
    flight.letGo();
    flight.end(call.aborted ? ABANDONED : PRIVATE);
    return answer;
  }
  let shared: unknown;
  try {
    refuseOneShot(value);
    shared = context.keepable(call, invocation, value);
  } catch (error) {
    context.complain(call, flight, error as MemoiseError);
    yield* store(context, call, flight, undefined, undefined);
    flight.end(PRIVATE);
    return answer;
  }
  let terms: Terms | undefined;
  try {
    terms = context.policy.termsFor(value, args, answer.promised);
  } catch (error) {
    context.complain(call, flight, error as MemoiseError);
  }
  const step = ++flight.step;
  const held = yield* store(context, call, flight, shared, terms);
  // Without its tags there is no telling whether one of them was invalidated.
  const vouched = held && (terms !== undefined || !context.policy.tagsOf);
  flight.end({ type: 'joined', value: shared, promised: answer.promised, step: vouched ? step : began });
  return answer;
}

/** Ends the flight's lease, storing the value if it has terms. False if it may have been forgotten. */
function* store(
  context: Context,
  call: Call,
  flight: Flight,
  value: unknown,
  terms: Terms | undefined,
): Steps<boolean> {
  const { lease } = flight;
  const tags = terms?.tags ?? context.policy.tags;
  // Other workers' removals go unheard without a lease, which only a failing store excuses.
  if (!lease) return flight.fault !== undefined && flight.stands(tags);
  if (terms && terms.expires > terms.written) {
    const held = yield* context.attempt(call, flight, () => lease.commit({ value, terms }), true);
    if (held !== undefined) {
      flight.lease = undefined;
      if (held) context.reporter.event('stored', call);
      return held;
    }
    if (hasCode(flight.fault, 'STORE_FAILED', 'STORE_TIMEOUT')) return flight.stands(tags);
  }
  const held = yield* release(context, call, flight, tags);
  // The entry that this result was to replace is out of date.
  if (held && flight.replaces) yield* context.attempt(call, flight, () => context.table.drop(call));
  return held ?? flight.stands(tags);
}

/** Whether the flight's lease held until now; `undefined` if there is no telling. */
export function* release(
  context: Context,
  call: Call,
  flight: Flight,
  tags: readonly string[],
): Steps<boolean | undefined> {
  const { lease } = flight;
  const held = lease && (yield* context.attempt(call, flight, () => lease.release(tags)));
  if (held !== undefined) flight.lease = undefined;
  return held;
}
