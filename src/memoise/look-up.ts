import { isBusy, type Busy, type Lease } from '../../adapters/contract/backend.js';
import type { Entry } from '../../adapters/contract/entry.js';
import { drive, wait, type Steps } from '../../adapters/scheduling/steps.js';
import type { Call } from './call.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';

/** After this many workers in turn have stored nothing, a call stops queueing and runs by itself. */
const MOST_HOLDERS = 2;

export function* read(context: Context, call: Call, flight: Flight): Steps<Entry | undefined> {
  flight.step++;
  const entry = yield* context.attempt(call, flight, () => context.table.read(call, true));
  flight.replaces ||= entry !== undefined;
  return entry;
}

/** Takes the lease on the key for a flight, or gives the worker who has it. */
export function* lease(
  context: Context,
  call: Call,
  flight: Flight,
  force: boolean,
): Steps<Lease | Busy | undefined> {
  if (flight.revoked) return undefined;
  const request = { force, tags: context.policy.tags };
  const answer = yield* context.attempt(call, flight, () => context.table.lease(call, request));
  if (answer && !isBusy(answer)) flight.lease = answer;
  if (flight.revoked) flight.letGo();
  return answer;
}

/** Whether a running flight's result could still be stored, as far as its tags are known. */
export function* stillHolds(context: Context, call: Call, flight: Flight): Steps<boolean> {
  const { lease } = flight;
  const { tags } = context.policy;
  if (!flight.stands(tags)) return false;
  if (!lease) return true;
  const ask = function* (): Steps<boolean> {
    return (yield* context.attempt(call, undefined, () => lease.holds(tags))) ?? true;
  };
  return yield* wait(flight.check(() => drive(ask())));
}

/** A refresh that was forgotten may take long yet, and will store nothing, so nobody is to wait for it. */
export function* dismissForgottenRefresh(context: Context, call: Call): Steps<void> {
  const refresh = context.flights.refreshOf(call.key);
  if (refresh?.phase !== 'running') return;
  const held = yield* stillHolds(context, call, refresh);
  if (!held && refresh.phase === 'running') context.flights.revoke(refresh);
}

/**
 * An entry that answers the call: the one already `found`, or a later one. Without one it is the
 * flight's turn to run, with the lease to store its result if that could be had.
 */
export function* lookUp(
  context: Context,
  call: Call,
  flight: Flight,
  found: Entry | undefined,
): Steps<Entry | undefined> {
  const { policy, flights } = context;
  let holders: Set<string> | undefined;
  for (let round = 0; ; round++) {
    const entry = round === 0 ? found : yield* read(context, call, flight);
    if (entry && policy.serves(entry.terms, policy.staleWhileRevalidate)) return entry;

    const refresh = flights.refreshOf(call.key);
    if (refresh && refresh.phase !== 'entering' && (context.asynchronous || refresh.phase === 'running')) {
      call.delay();
      yield* dismissForgottenRefresh(context, call);
      yield* wait(refresh.ended());
      continue;
    }
    flights.revoke(refresh);

    const answer = yield* lease(context, call, flight, false);
    if (!answer) return undefined;
    if (!isBusy(answer)) {
      // Another worker may have stored it between the read and the lease.
      const latest = answer.vacant || flight.damaged ? undefined : yield* read(context, call, flight);
      return latest && policy.serves(latest.terms, 0) ? latest : undefined;
    }
    (holders ??= new Set()).add(answer.holder);
    if (policy.maxAge === 0 || holders.size > MOST_HOLDERS) return undefined;
    yield* wait(answer.pause(round));
  }
}
