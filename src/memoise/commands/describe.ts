import { digest } from '../../keys/digest.js';
import type { Keyer } from '../../keys/keyer.js';
import { canonicalText } from '../../keys/tokens.js';
import { isSignal, Walk } from '../../keys/walk.js';
import type { Callable } from '../callable.js';
import { receiverOf, requireMemoised, type ArgumentsOf } from './command.js';

export interface CallDescription {
  /** The key of the call's entry, as its cache lists it. */
  key: string;
  /** One for each argument. Under the `key` option, one for each element of its result, if that is an array. */
  arguments: { digest: string }[];
}

/** How a call is keyed. Compare two to see which argument made a miss. */
export function describeCall<F extends Callable>(
  this: unknown,
  fn: F,
  ...args: ArgumentsOf<F>
): CallDescription;
export function describeCall(this: unknown, fn: Callable, ...args: unknown[]): CallDescription {
  const { path, keyer, table } = requireMemoised('describeCall', fn);
  const receiver = receiverOf(this, 'describeCall', describeCall);
  return {
    key: table.nameOf(path.callFor(receiver, args).key),
    arguments: readEach(keyer, receiver, args).map((walk) => ({ digest: digest(canonicalText(walk)) })),
  };
}

/** The tokens of each argument by itself, or of each part of what `key` gives. One that does not count has none. */
function readEach(keyer: Keyer, receiver: unknown, args: readonly unknown[]): Walk[] {
  const { key, omitArgs } = keyer.rules;
  const chosen = key ? key.apply(receiver, args as unknown[]) : args;
  return Array.from(Array.isArray(chosen) ? chosen : [chosen], (part: unknown, position) => {
    const walk = new Walk(keyer.naming);
    if (!omitArgs.includes(position)) keyer.write(walk, isSignal(part) ? undefined : part, position);
    return walk;
  });
}
