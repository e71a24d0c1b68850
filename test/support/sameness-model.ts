/** "The same value", for values without cycles, written as plainly as possible and apart from src/. */
export function same(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return Object.is(a, b);
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  if (a instanceof URL || a instanceof URLSearchParams) return a.toString() === (b as URL).toString();
  if (a instanceof RegExp && a.toString() !== (b as RegExp).toString()) return false;
  if (a instanceof Date && !Object.is(a.getTime(), (b as Date).getTime())) return false;
  if ((a instanceof Map || a instanceof Set) && !same([...a], [...(b as Set<unknown>)])) return false;

  const names = Reflect.ownKeys(a);
  return (
    names.length === Reflect.ownKeys(b).length &&
    names.every((name) => {
      const ours = Object.getOwnPropertyDescriptor(a, name);
      const theirs = Object.getOwnPropertyDescriptor(b, name);
      return ours?.enumerable === theirs?.enumerable && same(ours?.value, theirs?.value);
    })
  );
}
