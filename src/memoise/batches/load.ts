import type { Terms } from '../../../adapters/contract/entry.js';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { shown } from '../../../adapters/contract/options.js';
import { whenAborted } from '../../../adapters/scheduling/abort.js';
import { kindOf } from '../../../adapters/values/kinds.js';
import { isObject } from '../../../adapters/values/parts.js';
import type { Measure } from '../../../adapters/values/size.js';
import { KeyMap } from '../../keys/key-map.js';
import { LOCAL_NAMING } from '../../keys/naming.js';
import { keyOf, type Key } from '../../keys/tokens.js';
import { isSignal, Walk } from '../../keys/walk.js';
import type { Callable } from '../callable.js';
import type { Call } from '../calls/call.js';
import { onBehalfOf, type Heir } from '../features/inherit-tags.js';

/** What the values of one load have in common, as the first to be stored find it. */
export interface Arrival {
  terms?: Terms;
  measure?: Measure;
}

export interface Member {
  readonly call: Call;
  readonly heirs?: readonly Heir[];
  resolve(value: unknown, arrival?: Arrival): void;
  reject(error: unknown): void;
}

const isA = (family: 'Error' | 'Map', value: unknown): boolean =>
  isObject(value) && kindOf(value).family === family;

/** Calls `loadMany` once, and gives each member its part of the result. */
export async function load(loadMany: Callable, batch: readonly Member[]): Promise<void> {
  const members = batch.filter(
    (member) => !member.call.aborted || void member.reject(member.call.aborted.reason),
  );
  const [first] = members;
  if (!first) return;
  const stops: ((() => void) | undefined)[] = [];
  try {
    const keys = members.map(({ call }) => call.invocation().args[0]);
    const { receiver, args } = first.call.invocation();
    const rest = first.call.signals ? withSignal(args.slice(1), jointSignal(members, stops)) : args.slice(1);
    const given = [...keys];
    const heirs = new Set<Heir>();
    for (const member of members) member.heirs?.forEach((heir) => heirs.add(heir));
    for (const { call } of members) {
      call.loading = true;
      call.stopwatch?.restart(members.length);
    }
    const loaded = await onBehalfOf(
      [...heirs],
      async () => (await loadMany.call(receiver, given, ...rest)) as unknown,
    );
    const values = isA('Map', loaded)
      ? fromMap(loaded as Map<unknown, unknown>, keys)
      : fromArray(loaded, keys, given);
    const arrival: Arrival = {};
    members.forEach((member, index) =>
      isA('Error', values[index]) ? member.reject(values[index]) : member.resolve(values[index], arrival),
    );
  } catch (error) {
    for (const member of members) member.reject(error);
  }
  for (const stop of stops) stop?.();
}

/** One caller's abort must not fail the others, so `loadMany` hears only when all have aborted. */
function jointSignal(members: readonly Member[], stops: ((() => void) | undefined)[]): AbortSignal {
  const controller = new AbortController();
  let left = members.length;
  for (const { call } of members)
    stops.push(whenAborted(call, () => --left === 0 && controller.abort(call.aborted?.reason)));
  return controller.signal;
}

function withSignal(args: readonly unknown[], signal: AbortSignal): unknown[] {
  return args.map((argument) => {
    if (!isObject(argument) || isSignal(argument)) return isSignal(argument) ? signal : argument;
    const properties = Object.getOwnPropertyDescriptors(argument);
    const holders = Object.values(properties).filter(({ value }) => isSignal(value));
    for (const property of holders) property.value = signal;
    return holders.length > 0
      ? (Object.create(Object.getPrototypeOf(argument) as object | null, properties) as unknown)
      : argument;
  });
}

function fromArray(loaded: unknown, keys: readonly unknown[], given: readonly unknown[]): readonly unknown[] {
  let fault: string | undefined;
  if (!Array.isArray(loaded)) fault = `gave ${shown(loaded)}`;
  else if (loaded.length !== keys.length) fault = `gave ${loaded.length} values for ${keys.length} keys`;
  else if (
    given.length === keys.length &&
    loaded !== given &&
    given.some((key, index) => !Object.is(key, keys[index]))
  )
    fault = 'reordered its keys, so the order of its values is in doubt';
  if (!fault) return loaded as unknown[];
  const message = `The batch function ${fault}. Return one value for each key, in their order, or a Map.`;
  throw new MemoiseError('CALLBACK_FAILED', message);
}

/** A key such as a Date or an ObjectId comes back from a database as an equal object, not the same one. */
function fromMap(loaded: ReadonlyMap<unknown, unknown>, keys: readonly unknown[]): unknown[] {
  let byValue: KeyMap<unknown> | undefined;
  return keys.map((key) => {
    if (!isObject(key) || loaded.has(key)) return loaded.get(key);
    if (!byValue) {
      byValue = new KeyMap();
      for (const [other, value] of loaded) if (isObject(other)) byValue.set(valueKey(other), value);
    }
    return byValue.get(valueKey(key));
  });
}

function valueKey(value: object): Key {
  const walk = new Walk(LOCAL_NAMING);
  walk.root(value);
  return keyOf(walk);
}
