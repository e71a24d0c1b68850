/*
 * On workerd, promises, timers and I/O belong to a request. One that only awaits another's promise is
 * cancelled as hung, and when one ends its pending work stops, with no rejection and no `finally`.
 * So a request keeps a timer going while it does or awaits shared work, and work whose timer has
 * stopped is given up as lost. On every other runtime, none of this runs.
 */

export const WORK_ENDS_WITH_REQUEST =
  (globalThis as { navigator?: Navigator }).navigator?.userAgent === 'Cloudflare-Workers';

const BEAT = 100;
const LOST_AFTER = 1000;
/** A blocked thread silences every timer, so one gap between searches must not be enough to lose work. */
const LONGEST_GAP = 400;

/** One timer serves all that begins in one turn, as a request may have only so many. */
interface Heartbeat {
  /** For each pending promise, what to do if it is lost. */
  readonly pending: Map<Promise<unknown>, (() => void) | undefined>;
  silence: number;
  timer?: ReturnType<typeof setTimeout>;
}

const heartbeats = new Set<Heartbeat>();
let thisTurn: Heartbeat | undefined;
let lastSearch = 0;

/** What other requests may await in place of `work`. On workerd it gives `undefined` if that fails or is lost. */
export function shared<T>(work: Promise<T>, onLost: () => void): PromiseLike<T | undefined> {
  if (!WORK_ENDS_WITH_REQUEST) return work;
  const waiters: ((value: T | undefined) => void)[] = [];
  let join = (waiter: (value: T | undefined) => void): void => void waiters.push(waiter);
  const wake = (value?: T): void => {
    join = (waiter) => waiter(value);
    waiters.splice(0).forEach(join);
  };
  const over = work.then(wake, () => wake());
  void keepAlive(over, () => {
    onLost();
    wake();
  });
  // Each waiter makes a promise of its own, since a promise stops with the request that made it.
  return { then: (next, failed) => keepAlive(new Promise<T | undefined>(join)).then(next, failed) };
}

export function giveUpLostWork(): void {
  const gap = Date.now() - lastSearch;
  if (gap < BEAT) return;
  lastSearch += gap;
  for (const heartbeat of heartbeats) {
    if ((heartbeat.silence += Math.min(gap, LONGEST_GAP)) <= LOST_AFTER) continue;
    heartbeats.delete(heartbeat);
    for (const onLost of heartbeat.pending.values()) onLost?.();
    heartbeat.pending.clear();
  }
}

function keepAlive<T>(promise: Promise<T>, onLost?: () => void): Promise<T> {
  const heartbeat = (thisTurn ??= startHeartbeat());
  heartbeat.pending.set(promise, onLost);
  return promise.finally(() => {
    heartbeat.pending.delete(promise);
    if (heartbeat.pending.size === 0 && heartbeats.delete(heartbeat)) clearTimeout(heartbeat.timer);
  });
}

function startHeartbeat(): Heartbeat {
  const heartbeat: Heartbeat = { pending: new Map(), silence: 0 };
  const beat = (): void => {
    if (heartbeat.pending.size === 0) return;
    heartbeat.silence = 0;
    heartbeats.add(heartbeat);
    try {
      heartbeat.timer = setTimeout(beat, BEAT);
    } catch {
      // Outside a request there are no timers, and no I/O to wait for either.
    }
    giveUpLostWork();
  };
  void Promise.resolve().then(() => {
    thisTurn = undefined;
    beat();
  });
  return heartbeat;
}
