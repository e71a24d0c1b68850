/** Acts after all the promise callbacks of this turn of the event loop. */
export function atEndOfTurn(action: () => void): void {
  // A tick queued from a microtask runs after all the microtasks of this turn.
  if (typeof globalThis.process?.nextTick === 'function')
    void Promise.resolve().then(() => process.nextTick(action));
  else setTimeout(action);
}
