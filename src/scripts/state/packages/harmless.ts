import { nameInLabel } from '../../../dependencies/packages.js';

/* Changes inside a package that no later result depends on. `owner` is the package's `name@version`. */

const KEPT_FOR_SPEED = /cache|memo(?!r)|(?<!s)pool|singleton/i;

/** Variables and properties that a library writes before it reads them, or fills in the same way whoever asks first. */
const SCRATCH = new Map([
  ['decimal.js', /^(?:inexact|quadrant)$/],
  ['follow-redirects', /^(?:debug|require)$/],
  ['lodash', /^templateCounter$/],
  ['openai', /^(?:_platformHeaders|isArray|has)$/],
  ['@anthropic-ai/sdk', /^(?:_platformHeaders|isArray)$/],
  ['zod', /^(?:installing|initialized|zodProto)$/],
]);

export function isHarmless(key: string, value: unknown, owner: string | undefined): boolean {
  // Zod exports this one, and so it is met before any function shows whose it is.
  if (key === 'allowsEval') return true;
  // A fraction may be the spare of a pair of random numbers.
  if (KEPT_FOR_SPEED.test(key)) return typeof value !== 'number' || Number.isInteger(value);
  return owner !== undefined && SCRATCH.get(nameInLabel(owner))?.test(key) === true;
}

/** Zod gives a class its methods when it makes the first instance. */
export function addsMethodsLazily(owner: string | undefined): boolean {
  return owner?.startsWith('zod@') === true;
}

/** Zod's first schema sets the language of messages to English, if none was chosen. */
export function isLazyDefault(key: PropertyKey, urlOfValue: () => string): boolean {
  return key === 'localeError' && /zod[\\/].*locales[\\/]en\.c?js$/.test(urlOfValue());
}
