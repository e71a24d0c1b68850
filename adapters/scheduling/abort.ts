interface Abortable {
  readonly signals: readonly AbortSignal[] | undefined;
  /** The first of them that has aborted. */
  readonly aborted: AbortSignal | undefined;
}

/** The actions that wait on a signal. Node warns of a leak past ten listeners, so they share one. */
const waiting = new WeakMap<AbortSignal, Set<() => void>>();

function notify(this: AbortSignal): void {
  for (const action of waiting.get(this) ?? []) action();
}

/** Acts once, when the caller aborts or at once if it has. Returns the function that stops listening. */
export function whenAborted(call: Abortable, action: () => void): (() => void) | undefined {
  const { signals } = call;
  if (!signals) return undefined;
  if (call.aborted) return void action();
  const stop = (): void => {
    for (const signal of signals) {
      const actions = waiting.get(signal);
      if (!actions?.delete(act) || actions.size > 0) continue;
      waiting.delete(signal);
      signal.removeEventListener('abort', notify);
    }
  };
  const act = (): void => {
    stop();
    action();
  };
  for (const signal of signals) {
    waiting.set(signal, (waiting.get(signal) ?? new Set<() => void>()).add(act));
    signal.addEventListener('abort', notify);
  }
  return stop;
}

/** Rejects as soon as the caller aborts, whatever becomes of `answer`. */
export function abortable<T>(answer: Promise<T>, call: Abortable): Promise<T> {
  if (!call.signals) return answer;
  return new Promise((resolve, reject) => {
    const stopListening = whenAborted(call, () => reject(call.aborted?.reason as Error));
    answer.finally(stopListening).then(resolve, reject);
  });
}
