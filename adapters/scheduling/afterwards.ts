/*
 * A user's callback may call any cache, so it must not run in the middle of a change to one. It waits here
 * until the call or method that caused it is done. One list serves all caches, since they share a budget.
 */

const waiting: (() => void)[] = [];
let running = false;
let scheduled = false;

/** `work` must not throw. If nobody calls `catchUp` first, it runs in a microtask. */
export function afterwards(work: () => void): void {
  waiting.push(work);
  if (scheduled) return;
  void Promise.resolve().then(() => {
    scheduled = false;
    catchUp();
  });
  scheduled = true;
}

/** For where no cache is in mid-change. What the work itself causes comes after it, not inside it. */
export function catchUp(): void {
  if (waiting.length === 0 || running) return;
  running = true;
  let done = 0;
  try {
    while (done < waiting.length) waiting[done++]?.();
  } finally {
    running = false;
    waiting.splice(0, done);
  }
}
