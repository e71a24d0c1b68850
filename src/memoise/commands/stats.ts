import type { Callable } from '../callable.js';
import type { MemoiseStats } from '../reporting/events.js';
import { requireMemoised } from './command.js';

/** How a function's calls in this process have been answered so far. */
export function stats(fn: Callable): MemoiseStats {
  return { ...requireMemoised('stats', fn).reporter.stats };
}
