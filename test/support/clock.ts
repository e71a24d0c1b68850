import { onTestFinished, vi } from 'vitest';

/** Stops `Date.now()` for the current test. Timers stay real, for the sake of real stores. */
export function stoppedClock() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => {
    vi.useRealTimers();
  });
  return {
    advance(milliseconds: number) {
      vi.setSystemTime(Date.now() + milliseconds);
    },
  };
}
