import type { Milliseconds } from '../../../adapters/contract/units.js';
import { isThenable } from '../../../adapters/scheduling/steps.js';
import type { Callable } from '../callable.js';
import type { Call } from '../calls/call.js';
import type { Status } from '../reporting/events.js';
import { receiverOf, requireMemoised, type ArgumentsOf } from './command.js';

export interface WithStatus<Value> {
  value: Value;
  status: Status;
  /** Since the value was stored. `0` for a miss or a join. */
  age: Milliseconds;
}

type StatusOf<Result> = Result extends PromiseLike<unknown> ? Promise<WithStatus<Awaited<Result>>> : never;

/**
 * Makes the call, and says how it was answered. It gives a promise if the function does.
 *
 * @example
 * const { value, status, age } = await callWithStatus(getUser, 7);
 */
export function callWithStatus<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): [Exclude<ReturnType<F>, PromiseLike<unknown>>] extends [never]
  ? Promise<WithStatus<Awaited<ReturnType<F>>>>
  : WithStatus<Exclude<ReturnType<F>, PromiseLike<unknown>>> | StatusOf<ReturnType<F>>;
export function callWithStatus(this: unknown, fn: Callable, ...args: unknown[]): unknown {
  const { path } = requireMemoised('callWithStatus', fn);
  let call: Call | undefined;
  const describe = (value: unknown): WithStatus<unknown> => {
    const { status = 'miss', terms } = call ?? {};
    const stored = terms && (status === 'hit' || status === 'stale');
    return { value, status, age: stored ? Math.max(0, Date.now() - terms.written) : 0 };
  };
  const result = path.enter(
    receiverOf(this, 'callWithStatus', callWithStatus),
    args,
    (made) => (call = made),
  );
  return isThenable(result) ? Promise.resolve(result).then(describe) : describe(result);
}
