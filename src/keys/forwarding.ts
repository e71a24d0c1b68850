import { MemoiseError } from '../../adapters/contract/errors.js';
import { codeOf, type AnyFunction } from '../../adapters/values/source.js';

const NAME = String.raw`(?<![.\w$])[\w$]+`;
const ALL = String.raw`(?:\.\.\.\s*[\w$]+\s*\))`;
const FORWARDS = [
  // `fn(...args)`, other than the function's own list of parameters.
  String.raw`(?:=>|\{)[^]*(?!async\b|function\b)${NAME}\(\s*${ALL}(?!\s*(?:=>|\{))`,
  String.raw`${NAME}(?:\.apply\(|Apply\(|\.call\(\s*[\w$]+\s*,\s*${ALL})`,
  // A name that says nothing of what it calls.
  String.raw`(?<![.\w$])(?:f|fn|func|cb|callback|handler|inner|original|wrapped|task|operation)(?:\.call)?\(`,
].map((pattern) => new RegExp(pattern));

/** The source of a wrapper, as from `retry(fn)`, is the same whatever it wraps. Only other processes would show that. */
export function forwardingFault(fn: AnyFunction): MemoiseError | undefined {
  const code = codeOf(fn).replace(/^[^(]*\(/, '(');
  if (!FORWARDS.some((pattern) => pattern.test(code))) return undefined;
  const message =
    'This function passes its call on to one that it captured, so in another process a wrapper with the same source would share its entries. Give memoise() a `name`.';
  return new MemoiseError('NAME_REQUIRED', message);
}
