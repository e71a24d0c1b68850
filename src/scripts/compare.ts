import { kindOf, nameOf } from '../../adapters/values/kinds.js';
import { isObject, partsOf } from '../../adapters/values/parts.js';
import { memberStep, propertyStep } from '../../adapters/values/refusal.js';
import { summaryOf } from './engine/summary.js';

/** R's `all.equal` has the same. */
export const DEFAULT_TOLERANCE = 1.5e-8;

const isNumbers = (value: unknown): value is ArrayLike<number> =>
  value instanceof Float64Array ||
  value instanceof Float32Array ||
  (Array.isArray(value) && value.length > 0 && value.every((member) => typeof member === 'number'));

/** As in R: over the numbers that differ, and absolute where the cached ones are near zero. */
function numbersDiffer(
  cached: ArrayLike<number>,
  fresh: ArrayLike<number>,
  tolerance: number,
): { first: number; words: string } | undefined {
  let [count, distance, size, first] = [0, 0, 0, -1];
  for (let index = 0; index < cached.length; index++) {
    const [a, b] = [cached[index] as number, fresh[index] as number];
    if (a === b || (Number.isNaN(a) && Number.isNaN(b))) continue;
    if (!Number.isFinite(a) || !Number.isFinite(b))
      return { first: index, words: `${b}, but the cache has ${a}` };
    if (count++ === 0) first = index;
    distance += Math.abs(a - b);
    size += Math.abs(a);
  }
  const relative = size / count > tolerance;
  const mean = distance / (relative ? size : count);
  return mean > tolerance
    ? { first, words: `mean ${relative ? 'relative' : 'absolute'} difference ${Number(mean.toPrecision(7))}` }
    : undefined;
}

/** The first place at which a fresh value differs from the cached one, and how. */
export function difference(
  name: string,
  cachedRoot: unknown,
  freshRoot: unknown,
  tolerance: number,
): string | undefined {
  const compared = new Map<object, unknown>();
  const compare = (place: string, cached: unknown, fresh: unknown): string | undefined => {
    if (typeof cached === 'number' && typeof fresh === 'number') {
      const found = numbersDiffer([cached], [fresh], tolerance);
      return found && `${place}: ${found.words}`;
    }
    if (!isObject(cached) || !isObject(fresh)) {
      if (Object.is(cached, fresh)) return undefined;
      return typeof cached === typeof fresh && cached !== null
        ? `${place}: a different ${typeof cached}`
        : `${place}: ${summaryOf(fresh)}, but the cache has ${summaryOf(cached)}`;
    }
    if (cached === fresh || compared.get(cached) === fresh) return undefined;
    compared.set(cached, fresh);
    const kind = kindOf(cached);
    if (nameOf(kind) !== nameOf(kindOf(fresh)) || summaryOf(cached) !== summaryOf(fresh))
      return `${place}: ${summaryOf(fresh)}, but the cache has ${summaryOf(cached)}`;
    const [was, is] = [partsOf(cached, kind), partsOf(fresh, kindOf(fresh))];
    if (isNumbers(cached) && isNumbers(fresh)) {
      const found = numbersDiffer(cached, fresh, tolerance);
      if (found) return `${place}, from [${found.first}]: ${found.words}`;
    } else {
      const same =
        was.state instanceof Uint8Array
          ? Buffer.compare(was.state, is.state as Uint8Array) === 0
          : Object.is(was.state, is.state);
      if (!same) return `${place}: different contents`;
      for (let index = 0; index < was.members.length; index++) {
        const found = compare(
          place + memberStep(kind.family, was.members, index),
          was.members[index],
          is.members[index],
        );
        if (found) return found;
      }
    }
    for (const key of new Set([...was.keys, ...is.keys])) {
      if (Object.hasOwn(cached, key) !== Object.hasOwn(fresh, key))
        return `${place}${propertyStep(key)}: ${Object.hasOwn(cached, key) ? 'missing' : 'not in the cache'}`;
      const found =
        key === 'stack' && kind.family === 'Error'
          ? undefined
          : compare(place + propertyStep(key), Reflect.get(cached, key), Reflect.get(fresh, key));
      if (found) return found;
    }
    return undefined;
  };
  return compare(name, cachedRoot, freshRoot);
}
