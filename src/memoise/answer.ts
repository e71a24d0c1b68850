import { NO_TAGS, type Entry } from '../../adapters/contract/entry.js';
import { drive, isThenable, wait, type Soon, type Steps } from '../../adapters/scheduling/steps.js';
import { abortable } from './abort.js';
import type { Call } from './call.js';
import type { Context } from './context.js';
import { ABANDONED, type Answer, type Flight, type Outcome } from './flight.js';
import { dismissForgottenRefresh, lookUp, read, stillHolds } from './look-up.js';
import { land, refreshFailed, revalidate } from './refresh.js';
import { release, run, withTimeout } from './run.js';

/*
 * The path of a call that is not a plain memory hit: join the flight for its key, or lead one, which
 * looks the key up, runs the function once and stores the result.
 */

export function answer(context: Context, call: Call): unknown {
  const { aborted } = call;
  if (aborted && (context.asynchronous || context.promises)) return Promise.reject(aborted.reason as Error);
  if (!context.store.backend.sync && !context.flights.get(call.key) && !context.table.removing(call))
    return abortable(leadAsync(context, call), call);
  return deliver(context, call, drive(aborted ? runAlone(context, call) : share(context, call)));
}

/** The value, or a promise of it, as the caller expects. */
export function deliver(context: Context, call: Call, result: Soon<Answer>): unknown {
  if (result instanceof Promise)
    return abortable(
      result.then(({ value }) => value),
      call,
    );
  return result.promised || context.asynchronous ? Promise.resolve(result.value) : result.value;
}

function* share(context: Context, call: Call): Steps<Answer> {
  const { sync } = context.store.backend;
  if (!sync) call.delay();
  yield* wait(context.table.removing(call));
  for (;;) {
    call.aborted?.throwIfAborted();
    const flight = context.flights.get(call.key);
    if (!flight && !sync) return { value: yield* wait(leadAsync(context, call)), promised: true };
    if (!flight) {
      const own = context.flights.start(call, false);
      return yield* lead(context, call, own, yield* read(context, call, own));
    }
    // The function is calling itself with the same arguments, and cannot wait for itself.
    if (flight.phase === 'entering') return yield* runAlone(context, call);

    call.delay();
    const outcome = yield* join(context, call, flight);
    if (outcome.type === 'abandoned') continue;
    call.aborted?.throwIfAborted();
    if (outcome.type === 'private') return yield* runAlone(context, call);
    context.reporter.event(outcome.type === 'failed' ? 'joined' : outcome.type, call);
    if (outcome.type === 'failed') throw outcome.error;
    return { value: context.copy(outcome.value), promised: outcome.promised };
  }
}

const END_OF_TURN = Promise.resolve();

/** Leads a flight on an asynchronous store. A fresh hit ends here, without the cost of steps. */
async function leadAsync(context: Context, call: Call): Promise<unknown> {
  call.delay();
  const flight = context.flights.start(call, false);
  // Calls made in this same turn join before the store is asked, so one answer serves them all.
  await END_OF_TURN;
  flight.step++;
  let found: Entry | undefined;
  try {
    context.store.refuseIfDown();
    found = await context.table.read(call, true);
  } catch (cause) {
    context.complain(call, flight, context.store.failure(cause, false));
  }
  flight.replaces = found !== undefined;
  if (!found || !context.policy.serves(found.terms, 0))
    return (await drive(lead(context, call, flight, found))).value;
  try {
    return serve(context, call, flight, found, 'hit').value;
  } finally {
    land(context, flight);
  }
}

/** Takes a flight from what its first read `found` to its end. */
function* lead(context: Context, call: Call, flight: Flight, found: Entry | undefined): Steps<Answer> {
  const { policy, reporter } = context;
  try {
    const entry = yield* lookUp(context, call, flight, found);
    if (entry) {
      const fresh = policy.staleWhileRevalidate === 0 || policy.serves(entry.terms, 0);
      if (!fresh) revalidate(context, call);
      return serve(context, call, flight, entry, fresh ? 'hit' : 'stale');
    }
    call.aborted?.throwIfAborted();
    reporter.event('miss', call);
    try {
      return yield* run(context, call, flight, context.fn);
    } catch (error) {
      return yield* recover(context, call, flight, error);
    }
  } finally {
    land(context, flight);
  }
}

function serve(
  context: Context,
  call: Call,
  flight: Flight,
  { value, terms }: Entry,
  type: 'hit' | 'stale',
): Answer {
  const answer = { value: context.copy(value), promised: terms.promised };
  context.flights.close(flight);
  if (flight.joined) flight.end({ type, value, promised: terms.promised, step: flight.step });
  context.reporter.event(type, call);
  return answer;
}

/** After a failed run: the stale entry, if that is allowed and it has not been forgotten since. */
function* recover(context: Context, call: Call, flight: Flight, error: unknown): Steps<Answer> {
  const { flights, policy } = context;
  flights.close(flight);
  // Awaited, so that the caller can retry at once and find the key free.
  yield* release(context, call, flight, NO_TAGS);
  if (call.aborted) throw error;
  if (policy.staleIfError > 0) {
    yield* wait(context.table.removing(call));
    const entry = yield* read(context, call, flight);
    if (entry && policy.serves(entry.terms, policy.staleIfError)) {
      context.reporter.error(refreshFailed(error), call);
      return serve(context, call, flight, entry, 'stale');
    }
  }
  flight.end({ type: 'failed', error });
  throw error;
}

function* join(context: Context, call: Call, flight: Flight): Steps<Outcome> {
  const { policy } = context;
  const joinedAt = flight.step;
  flight.joined = true;
  let vouched = false;
  if (flight.phase === 'looking') yield* dismissForgottenRefresh(context, call);
  else if (flight.phase === 'running') {
    const leaseed = flight.lease !== undefined;
    const held = yield* stillHolds(context, call, flight);
    // A run that was forgotten may take long yet, and is of no use to this call.
    if (!held && flight.phase === 'running') {
      context.flights.revoke(flight);
      return ABANDONED;
    }
    vouched = held && leaseed && !policy.tagsOf;
  }
  const outcome = yield* wait(flight.ended());
  return 'step' in outcome && outcome.step <= joinedAt && !vouched ? ABANDONED : outcome;
}

/** The plain call, with nothing stored or shared. */
function* runAlone(context: Context, call: Call): Steps<Answer> {
  context.reporter.event('miss', call);
  const { receiver, args } = call.matching() ?? call;
  const result: unknown = context.fn.apply(receiver, args as unknown[]);
  return isThenable(result)
    ? { value: yield* wait(withTimeout(context, call, result)), promised: true }
    : { value: result, promised: false };
}
