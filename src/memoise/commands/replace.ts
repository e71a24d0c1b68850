import { isBusy } from '../../../adapters/contract/backend.js';
import { abortable } from '../../../adapters/scheduling/abort.js';
import { after, unwatched } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import type { Call } from '../calls/call.js';
import type { Path } from '../calls/path.js';
import type { Purpose } from '../calls/runs.js';

/** Stores what `produce` gives in place of any entry or run, and returns it. Throws if it could not be stored. */
export function replace(
  path: Path,
  call: Call,
  purpose: Exclude<Purpose, 'call'>,
  produce: Callable,
): unknown {
  const { policy, table, onRun } = path.parts;
  path.runs.revokeKey(call.key);
  const others = table.dropOtherVersions?.(call);
  unwatched(() => others);
  const run = path.runs.start(call, purpose);
  const request = { ...policy.leaseRequest, force: true };
  // A primed value is as old as this call, so an invalidation voids it even while it waits for its lease.
  const since = purpose === 'prime' ? table.watch?.(call) : undefined;
  const leased = after(table.removing(call), () =>
    run.revoked ? void since?.end() : table.lease(call, request, since),
  );
  if (leased instanceof Promise) call.mutable?.preserve();
  const answer = after(leased, (lease) => {
    if (lease && !isBusy(lease)) run.hold(lease, true);
    if (path.asynchronous) call.aborted?.throwIfAborted();
    if (purpose === 'refresh') onRun?.();
    return after(path.execute(run, produce), (value) => {
      if (call.fault) throw call.fault;
      return after(others, () => value);
    });
  });
  return answer instanceof Promise ? abortable(answer, call) : answer;
}
