import { MemoiseError } from '../contract/errors.js';
import { isBuiltin, kindOf, type Kind } from './kinds.js';
import { DEEPEST, partsOf } from './parts.js';
import { hasMethod } from './protocols.js';
import { memberStep, propertyStep, Refusal } from './refusal.js';
import { measure, type Measure } from './size.js';

const ITERATOR_METHODS = ['next', 'return', 'throw'];
const CONTAINERS = ['Object', 'Array', 'Map', 'Set'];

/** Measures a result, and throws if reading it would use it up. */
export function measureResult(
  result: object,
  kept: boolean,
  argumentObjects: ReadonlySet<object> | undefined,
  before?: Measure,
): Measure {
  let found: Measure;
  try {
    found = measure(result, kept, argumentObjects, before);
  } catch (error) {
    throw unshareable(error);
  }
  if (!found.dataOnly) refuseOneShot(result);
  return found;
}

/**
 * Throws if reading a result would use it up. It looks inside plain data, but not inside class
 * instances: a database client holds sockets and is still worth caching.
 */
export function refuseOneShot(result: unknown): void {
  if (typeof result !== 'object' || result === null) return;
  try {
    visit(result, new Set(), 0);
  } catch (error) {
    throw unshareable(error);
  }
}

function unshareable(error: unknown): MemoiseError {
  const refusal = Refusal.at('', error);
  const remedy = 'Read it inside the function and return the data.';
  const message = `The result is neither stored nor shared: ${refusal.pathFrom('result')} is ${refusal.message}. ${remedy}`;
  return new MemoiseError('UNSTORABLE_VALUE', message);
}

function visit(value: unknown, seen: Set<object>, depth: number): void {
  if (typeof value !== 'object' || value === null || seen.has(value) || depth > DEEPEST) return;
  seen.add(value);
  const kind = kindOf(value);
  const what = oneShotKind(value, kind, depth === 0);
  if (what) throw new Refusal(`${what}, which can be used only once`);
  if (!isBuiltin(kind) || !CONTAINERS.includes(kind.family)) return;
  const { members, keys } = partsOf(value, kind);
  let index = 0;
  try {
    for (; index < members.length; index++) visit(members[index], seen, depth + 1);
  } catch (error) {
    throw Refusal.at(memberStep(kind.family, members, index), error);
  }
  for (const key of keys) {
    try {
      visit(Object.getOwnPropertyDescriptor(value, key)?.value, seen, depth + 1);
    } catch (error) {
      throw Refusal.at(propertyStep(key), error);
    }
  }
}

function oneShotKind(value: object, kind: Kind, outermost: boolean): string | undefined {
  // A stream that is only written to, such as the request inside an HTTP client's reply, is not used up.
  if (kind.hidden === 'a stream') return outermost || Symbol.asyncIterator in value ? 'a stream' : undefined;
  if (
    'next' in value &&
    hasMethod(value, 'next') &&
    (Symbol.iterator in value || Symbol.asyncIterator in value)
  )
    return 'an iterator';
  if (outermost && Symbol.asyncIterator in value) return 'an async iterable';
  if (
    outermost &&
    hasMethod(value, 'next') &&
    isBuiltin(kind) &&
    Object.keys(value).every((key) => ITERATOR_METHODS.includes(key))
  )
    return 'an iterator';
  return 'bodyUsed' in value && hasMethod(value, 'arrayBuffer') ? 'a Response or Request' : undefined;
}
