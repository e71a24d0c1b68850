import { isBusy } from '../../adapters/contract/backend.js';
import { MemoiseError, messageOf } from '../../adapters/contract/errors.js';
import { drive, wait, type Steps } from '../../adapters/scheduling/steps.js';
import type { Call } from './call.js';
import type { Context } from './context.js';
import { ABANDONED, type Answer, type Flight } from './flight.js';
import { lease, read } from './look-up.js';
import { run, type Producer } from './run.js';

export function refreshFailed(cause: unknown): MemoiseError {
  const message = `The function failed, so its entry was not refreshed: ${messageOf(cause)}`;
  return new MemoiseError('REFRESH_FAILED', message, { cause });
}

/** Whatever happened, nobody finds the flight any more, and nobody is left waiting for it. */
export function land(context: Context, flight: Flight): void {
  context.flights.close(flight);
  flight.stopListening?.();
  flight.letGo();
  flight.end(ABANDONED);
}

/** Replaces a stale entry after its caller has been answered, unless someone, anywhere, is doing so. */
export function revalidate(context: Context, call: Call): void {
  if (context.flights.refreshOf(call.key)) return;
  call.delay();
  void drive(revalidation(context, call, context.flights.start(call, true)));
}

function* revalidation(context: Context, call: Call, flight: Flight): Steps<void> {
  try {
    yield* wait(Promise.resolve());
    const answer = yield* lease(context, call, flight, false);
    if (!answer || isBusy(answer)) return;
    const latest = yield* read(context, call, flight);
    if (flight.revoked || (latest && context.policy.serves(latest.terms, 0))) return;
    yield* run(context, call, flight, context.fn);
  } catch (error) {
    if (!call.aborted) context.reporter.error(refreshFailed(error), call);
  } finally {
    land(context, flight);
  }
}

/**
 * Stores what `produce` gives, in place of any entry or run. Throws if it could not be stored.
 * Calls made meanwhile are answered from the old entry if it is `background`, and otherwise wait.
 */
export function* replace(
  context: Context,
  call: Call,
  produce: Producer,
  background: boolean,
): Steps<Answer> {
  context.flights.revokeKey(call.key);
  const flight = context.flights.start(call, background);
  flight.replaces = true;
  try {
    if (!context.store.backend.sync) call.delay();
    yield* wait(context.table.removing(call));
    yield* lease(context, call, flight, true);
    if (context.asynchronous) call.aborted?.throwIfAborted();
    const answer = yield* run(context, call, flight, produce);
    if (flight.fault) throw flight.fault;
    return answer;
  } finally {
    land(context, flight);
  }
}
