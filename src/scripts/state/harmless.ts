/* Changes inside a package that no later result depends on. */

const KEPT_FOR_SPEED = /cache|memo(?!r)|(?<!s)pool|singleton/i;

/** Variables and properties that a library writes before it reads them, or fills in the same way whoever asks first. */
const SCRATCH: Readonly<Record<string, string>> = {};

const scratch = new Map(Object.entries(SCRATCH).map(([name, keys]) => [name, new Set(keys.split(' '))]));

/** `owner` is the `name@version` of the package whose variable or property it is. */
export function isHarmless(key: string, value: unknown, owner: string | undefined): boolean {
  // A fraction may be the spare of a pair of random numbers.
  if (KEPT_FOR_SPEED.test(key)) return typeof value !== 'number' || Number.isInteger(value);
  return owner !== undefined && scratch.get(owner.slice(0, owner.lastIndexOf('@')))?.has(key) === true;
}
