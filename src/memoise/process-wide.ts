/** Has the package's version in it, as each release may lay out anew what it keeps here. */
const PREFIX = 'memoise-kit@0.2.0';

/** A loader may hold the package twice, as Jest does for `import` and `require`. The first copy's state serves all. */
export function processWide<T>(name: string, make: () => T): T {
  const symbol = Symbol.for(`${PREFIX} ${name}`);
  const value = (Reflect.get(globalThis, symbol) as T | undefined) ?? make();
  // Does not throw where the global object is frozen.
  Reflect.defineProperty(globalThis, symbol, { value });
  return value;
}
