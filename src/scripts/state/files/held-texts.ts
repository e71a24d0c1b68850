import { types } from 'node:util';

export interface HeldTexts {
  readonly strings: readonly string[];
  readonly numbers: readonly string[];
  /** Whether a limit kept something from being looked at. */
  readonly partial: boolean;
}

const MAX_LENGTH = 100_000;
const MAX_CHARACTERS = 1_000_000;
const MAX_MEMBERS = 1000;
const MAX_VALUES = 10_000;
/** How much is looked at of a collection that has more than `MAX_MEMBERS`. */
const SAMPLE = 10;

/** The strings and numbers in some values, nearest first. No getter or trap is run. */
export function heldTexts(values: readonly unknown[]): HeldTexts {
  const strings = new Set<string>();
  const numbers = new Set<string>();
  const queue = new Set(values);
  let characters = 0;
  let partial = false;

  const add = (size: number, members: Iterable<unknown>): void => {
    let room = Math.min(size > MAX_MEMBERS ? SAMPLE : size, MAX_VALUES - queue.size);
    partial ||= room < size;
    for (const member of members) {
      if (room-- <= 0) break;
      queue.add(member);
    }
  };

  for (const value of queue) {
    if (typeof value === 'string') {
      if (value.length > MAX_LENGTH || (characters += value.length) > MAX_CHARACTERS) partial = true;
      else if (!value.includes('\0')) strings.add(value);
    } else if (typeof value === 'number' || typeof value === 'bigint') numbers.add(String(value));
    else if (typeof value !== 'object' || !value || ArrayBuffer.isView(value)) continue;
    else if (types.isProxy(value)) partial = true;
    else if (Object.getPrototypeOf(value) === URL.prototype)
      queue.add(Reflect.get(URL.prototype, 'href', value));
    else if (Array.isArray(value)) add(value.length, dataOf(value, Array.prototype.keys.call(value)));
    else if (types.isMap(value)) {
      const size = Reflect.get(Map.prototype, 'size', value);
      add(size, Map.prototype.keys.call(value));
      add(size, Map.prototype.values.call(value));
    } else if (types.isSet(value))
      add(Reflect.get(Set.prototype, 'size', value), Set.prototype.values.call(value));
    else {
      const keys = Object.keys(value);
      add(keys.length, dataOf(value, keys));
      add(keys.length, keys);
    }
  }
  return { strings: [...strings], numbers: [...numbers], partial };
}

function* dataOf(holder: object, keys: Iterable<PropertyKey>): Generator<unknown> {
  for (const key of keys) yield Object.getOwnPropertyDescriptor(holder, key)?.value;
}
