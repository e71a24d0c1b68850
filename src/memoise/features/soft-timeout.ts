import { MemoiseError } from '../../../adapters/contract/errors.js';
import { parseDuration } from '../../../adapters/contract/units.js';
import { holdingTimer } from '../../../adapters/scheduling/deadline.js';
import type { Call } from '../calls/call.js';
import type { Parts } from '../calls/parts.js';
import { refreshFailed } from '../calls/results.js';
import type { Run } from '../calls/runs.js';
import type { MemoiseOptions } from '../options.js';

/** Answers the callers of a slow run with the entry that would stand in if it failed. */
export function addSoftTimeout(
  { policy, table, runs, results, arounds }: Parts,
  options: MemoiseOptions,
): void {
  if (options.softTimeout === undefined) return;
  const limit = parseDuration('softTimeout', options.softTimeout);
  if (policy.staleIfError === 0) {
    const message =
      '`softTimeout` serves the entry that `staleIfError` keeps. Give memoise() a `staleIfError` too.';
    throw new MemoiseError('INVALID_OPTION', message);
  }
  const starts = new WeakMap<Run, number>();

  function timeLeft({ key }: Call): number {
    const run = runs.get(key) ?? runs.refreshOf(key);
    const now = Date.now();
    if (run && !starts.has(run)) starts.set(run, now);
    return Math.max(0, limit - (now - ((run && starts.get(run)) ?? now)));
  }

  arounds.push((call, answer) => {
    const pending = answer();
    if (!(pending instanceof Promise) || call.status === 'hit' || call.status === 'stale') return pending;
    return new Promise((resolve, reject) => {
      let settled = false;
      const standIn = async (): Promise<void> => {
        // Read only now, since it may have been forgotten meanwhile.
        await table.removing(call);
        const entry = settled ? undefined : await table.read(call, true);
        if (settled || !results.standsIn(entry) || policy.serves(entry.terms, 0)) return;
        const leads = call.status === 'miss';
        call.outlive(
          pending.catch((error: unknown) => leads && !call.aborted && call.report(refreshFailed(error))),
        );
        resolve(results.serve(call, entry, 'stale'));
      };
      const cancel = holdingTimer(timeLeft(call), () => void standIn().catch(reject));
      const end = (): void => {
        settled = true;
        cancel();
      };
      pending.finally(end).then(resolve, reject);
    });
  });
}
