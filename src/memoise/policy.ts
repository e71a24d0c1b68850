import { NO_TAGS, type Terms } from '../../adapters/contract/entry.js';
import { MemoiseError, messageOf } from '../../adapters/contract/errors.js';
import { checkOptions, checkType, invalidOption, parseChoice } from '../../adapters/contract/options.js';
import { parseDuration, parseTimeLimit, type Milliseconds } from '../../adapters/contract/units.js';
import { isAsyncFunction } from '../../adapters/values/source.js';
import type { KeyRules } from '../keys/keyer.js';
import type { MemoiseOptions } from './options.js';
import { TRACK, type Tracker } from './tracking.js';

const OPTIONS = [
  'cache',
  'name',
  'version',
  'key',
  'omitArgs',
  'compare',
  'maxAge',
  'clone',
  'staleWhileRevalidate',
  'staleIfError',
  'timeout',
  'tags',
  'track',
  'onError',
  'onEvent',
] as const satisfies (keyof MemoiseOptions)[];

const LONGEST_NAME = 200;
const MOST_TAGS = 1000;

export function checkMemoiseOptions(options: MemoiseOptions): void {
  checkOptions('memoise', options, OPTIONS);
  checkType(options, 'function', 'key', 'onError', 'onEvent');
  checkType(options, 'boolean', 'clone');
  checkType(options, 'string', 'name');
  const { name, version, track } = options;
  if (track !== undefined && typeof (track as Partial<Tracker> | null)?.[TRACK] !== 'function') {
    throw invalidOption('track', "what dependencies() from 'memoise-kit/dependencies' returns", track);
  }
  if (name !== undefined && name.length > LONGEST_NAME)
    throw invalidOption('name', `at most ${LONGEST_NAME} characters`, name);
  if (version !== undefined && typeof version !== 'string' && !Number.isFinite(version)) {
    throw invalidOption('version', 'a string or a number', version);
  }
}

export function parseKeyRules(options: MemoiseOptions, portable: boolean): Omit<KeyRules, 'tracking'> {
  const { key, omitArgs = [] } = options;
  if (
    !Array.isArray(omitArgs) ||
    !omitArgs.every((position) => Number.isInteger(position) && position >= 0)
  ) {
    throw invalidOption('omitArgs', 'an array of positions from 0, such as [1]', omitArgs);
  }
  if (key && isAsyncFunction(key)) {
    throw new MemoiseError('INVALID_OPTION', '`key` must give its value directly, so it cannot be async.');
  }
  if (key && omitArgs.length > 0) {
    throw new MemoiseError(
      'INVALID_OPTION',
      '`key` replaces all the arguments, so `omitArgs` would do nothing. Give one of them.',
    );
  }
  const byIdentity = parseChoice('compare', options.compare, ['value', 'identity']) === 'identity';
  if (byIdentity && portable) {
    throw new MemoiseError(
      'INVALID_OPTION',
      "`compare: 'identity'` works only on a memory cache. On a store, use `key`.",
    );
  }
  return { key, omitArgs: [...new Set<number>(omitArgs)].sort((a, b) => a - b), byIdentity, portable };
}

function parseTags(tags: unknown): readonly string[] {
  const list: unknown = typeof tags === 'string' ? [tags] : tags;
  if (Array.isArray(list) && list.length <= MOST_TAGS && list.every((tag) => typeof tag === 'string'))
    return [...new Set(list)];
  throw invalidOption('tags', `a string, or an array of up to ${MOST_TAGS} strings`, tags);
}

type FromResult = (value: unknown, ...args: unknown[]) => unknown;

/** How long a function's results live, and under which tags. */
export class Policy {
  readonly staleWhileRevalidate: Milliseconds;
  readonly staleIfError: Milliseconds;
  readonly timeout: Milliseconds;
  /** `Infinity` if it depends on the result. */
  readonly maxAge: Milliseconds;
  /** Empty if they depend on the result. */
  readonly tags: readonly string[];
  readonly tagsOf: FromResult | undefined;
  private readonly maxAgeOf: FromResult | undefined;

  constructor({
    maxAge,
    tags,
    timeout = Infinity,
    staleWhileRevalidate = 0,
    staleIfError = 0,
  }: MemoiseOptions) {
    this.maxAgeOf = typeof maxAge === 'function' ? maxAge : undefined;
    this.maxAge = maxAge === undefined || this.maxAgeOf ? Infinity : parseDuration('maxAge', maxAge);
    this.tagsOf = typeof tags === 'function' ? tags : undefined;
    this.tags = tags === undefined || this.tagsOf ? NO_TAGS : parseTags(tags);
    this.timeout = parseTimeLimit('timeout', timeout);
    this.staleWhileRevalidate = parseDuration('staleWhileRevalidate', staleWhileRevalidate);
    this.staleIfError = parseDuration('staleIfError', staleIfError);
    if (maxAge === undefined && this.staleWhileRevalidate + this.staleIfError > 0) {
      const option = this.staleIfError > 0 ? 'staleIfError' : 'staleWhileRevalidate';
      throw new MemoiseError(
        'INVALID_OPTION',
        `\`${option}\` counts from the end of \`maxAge\`. Give memoise() a \`maxAge\` too.`,
      );
    }
  }

  /** Whether results have neither an age nor tags. */
  get isEmpty(): boolean {
    return this.maxAge === Infinity && this.tags.length === 0 && !this.maxAgeOf && !this.tagsOf;
  }

  /** The terms of a result that has just arrived. */
  termsFor(value: unknown, args: readonly unknown[], promised: boolean): Terms {
    const { maxAgeOf, tagsOf } = this;
    const maxAge = maxAgeOf
      ? consult('maxAge', () => parseDuration('maxAge', maxAgeOf(value, ...args)))
      : this.maxAge;
    const tags = tagsOf ? consult('tags', () => parseTags(tagsOf(value, ...args))) : this.tags;
    const written = Date.now();
    const fresh = written + maxAge;
    const expires = maxAge === 0 ? written : fresh + Math.max(this.staleWhileRevalidate, this.staleIfError);
    return { written, fresh, expires, tags, promised };
  }

  /** Whether an entry is less than `grace` past its age. One written under a longer `maxAge` gets ours. */
  serves(terms: Terms, grace: Milliseconds): boolean {
    const end = Math.min(terms.fresh, terms.written + this.maxAge) + grace;
    return end === Infinity || Date.now() < end;
  }
}

function consult<T>(option: string, ask: () => T): T {
  try {
    return ask();
  } catch (error) {
    const message = `The result is not stored, because the \`${option}\` function failed: ${messageOf(error)}`;
    throw new MemoiseError('CALLBACK_FAILED', message, { cause: error });
  }
}
