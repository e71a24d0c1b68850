export function isDense(array: readonly unknown[]): boolean {
  for (let index = 0; index < array.length; index++)
    if (array[index] === undefined && !(index in array)) return false;
  return true;
}

const LONG = 256;
const OUTLINE = {
  showHidden: true,
  maxArrayLength: 0,
  depth: 0,
  customInspect: false,
  breakLength: Infinity,
  colors: false,
  compact: 3,
};

/**
 * The own keys after the first `skip`, which are indices. Listing a million indices takes far longer
 * than reading the elements, so a long list is first outlined by Node's `inspect`, which shows the
 * other keys alone. An outline that is not the usual one leads to the full listing.
 */
export function keysBeyond(list: unknown[] | Uint8Array, skip: number): (string | symbol)[] {
  const inspect = skip > LONG ? globalThis.process?.getBuiltinModule?.('node:util').inspect : undefined;
  if (inspect) {
    const usual = Array.isArray(list)
      ? `[ ... ${list.length} more items, [length]: ${list.length} ]`
      : inspect(list.subarray(0), OUTLINE);
    if (inspect(list, OUTLINE) === usual) return [];
  }
  return Reflect.ownKeys(list).slice(skip);
}
