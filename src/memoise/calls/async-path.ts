import { isBusy } from '../../../adapters/contract/backend.js';
import type { Entry } from '../../../adapters/contract/entry.js';
import { abortable } from '../../../adapters/scheduling/abort.js';
import { isThenable } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import type { Call } from './call.js';
import { END_OF_TURN, Path } from './path.js';
import { RETRY, type Outcome, type Run } from './runs.js';

/** After this many workers in turn have stored nothing, a call stops queueing and runs by itself. */
const MOST_HOLDERS = 2;

/**
 * A call on an asynchronous cache. It waits for the run of its key, or leads one: which looks the key
 * up, takes the lease, runs the function once and stores the result.
 */
export class AsyncPath extends Path<false> {
  protected answer(call: Call): Promise<unknown> {
    call.aborted?.throwIfAborted();
    call.mutable?.preserve();
    const mustWait = this.runs.get(call.key) ?? this.parts.table.removing(call);
    return abortable(mustWait ? this.wait(call) : this.lead(call), call);
  }

  private async lead(call: Call): Promise<unknown> {
    const { fn, policy, results } = this.parts;
    const run = this.runs.start(call, 'call');
    try {
      // Calls made in this same turn join before the store is asked, so one answer serves them all.
      await END_OF_TURN;
      let entry = await this.read(run);
      let status = entry && policy.statusOf(entry.terms);
      if (!status) {
        entry = await this.leaseOrEntry(run, entry);
        status = entry && (policy.statusOf(entry.terms) ?? 'hit');
      }
      if (entry && status) {
        this.runs.close(run);
        if (status === 'stale') this.revalidate(call);
        return results.serve(call, entry, status, run);
      }
      call.aborted?.throwIfAborted();
      call.event('miss');
      this.parts.onRun?.();
      return await this.execute(run, fn);
    } finally {
      this.runs.end(run);
    }
  }

  /**
   * After a read that `found` nothing to serve: waits for whoever is computing the key, and gives their
   * entry. Without one it is this run's turn, with the lease if that could be had.
   */
  private async leaseOrEntry(run: Run, found: Entry | undefined): Promise<Entry | undefined> {
    const { policy, table } = this.parts;
    const { call } = run;
    const holders = new Set<string>();
    for (let round = 0; ; round++) {
      const refresh = this.runs.refreshOf(call.key);
      if (refresh && refresh.phase !== 'entering') {
        const place = refresh.join();
        await this.revokeIfForgotten(refresh);
        await refresh.outcome(place, false);
      } else {
        this.runs.revoke(refresh);
        if (run.revoked) return undefined;
        const answer = await table.lease(call, policy.leaseRequest);
        if (!isBusy(answer)) {
          run.hold(answer, found !== undefined);
          if (answer.vacant || call.fault?.code === 'DAMAGED_ENTRY') return undefined;
          // Another worker may have stored it between the read and the lease.
          const latest = await this.read(run);
          return latest && policy.serves(latest.terms, 0) ? latest : undefined;
        }
        if (policy.maxAge === 0 || holders.add(answer.holder).size > MOST_HOLDERS) return undefined;
        await answer.pause(round);
      }
      found = await this.read(run);
      if (found && policy.statusOf(found.terms)) return found;
    }
  }

  private read(run: Run): Promise<Entry | undefined> {
    run.confirm();
    return this.parts.table.read(run.call, true);
  }

  async execute(run: Run, produce: Callable): Promise<unknown> {
    const { call } = run;
    try {
      run.confirm();
      run.phase = 'entering';
      let value = this.invoke(call, produce);
      run.phase = 'running';
      const waited = isThenable(value);
      if (waited) value = await this.pending(call, value as PromiseLike<unknown>);
      run.phase = 'ending';
      await this.store(run, value, waited);
      return value;
    } catch (error) {
      run.phase = 'ending';
      return await this.recover(run, error);
    } finally {
      this.runs.end(run);
    }
  }

  /** The function failed. The call gets the stale entry, if that is allowed and has not been forgotten since. */
  private async recover(run: Run, error: unknown): Promise<unknown> {
    const { policy, table, results } = this.parts;
    this.runs.close(run);
    const old =
      policy.cachesErrors && policy.staleIfError > 0 ? await table.read(run.call, false) : undefined;
    // Awaited, so that the caller can retry at once and find the key free.
    await results.keepError(run, error, old, true);
    if (run.purpose !== 'call' || run.call.aborted) throw error;
    if (policy.staleIfError === 0) return results.fallBack(run, undefined, error);
    await table.removing(run.call);
    return results.fallBack(run, await this.read(run), error);
  }

  /** Waits for removals that touch the key, and for its run. If that has nothing to give, starts over. */
  private async wait(call: Call): Promise<unknown> {
    const removal = this.parts.table.removing(call);
    if (removal) await removal;
    for (;;) {
      call.aborted?.throwIfAborted();
      const other = this.runs.get(call.key);
      if (!other) return this.lead(call);
      // The function is calling itself with the same arguments, and cannot wait for itself.
      if (other.phase === 'entering') return this.runAlone(call);
      const outcome = await this.join(other);
      if (outcome.type === 'retry') continue;
      call.aborted?.throwIfAborted();
      return outcome.type === 'private' ? this.runAlone(call) : this.parts.results.receive(call, outcome);
    }
  }

  private async join(run: Run): Promise<Outcome> {
    const place = run.join();
    const leased = run.lease !== undefined;
    // A run that is still looking may be waiting for a refresh.
    const watched = run.phase === 'looking' ? this.runs.refreshOf(run.call.key) : run;
    const held = watched && (await this.revokeIfForgotten(watched));
    if (watched !== run) return run.outcome(place, false);
    if (!held && run.phase === 'running') return RETRY;
    return run.outcome(place, held === true && leased && this.parts.policy.knowsTags);
  }

  /** Says whether it is running under a lease that holds. One that was forgotten may take long yet, and is of no use. */
  private async revokeIfForgotten(run: Run): Promise<boolean> {
    if (run.phase !== 'running') return false;
    const held = await run.holds(this.parts.policy.tags);
    if (!held && run.phase === 'running') this.runs.revoke(run);
    return held;
  }
}
