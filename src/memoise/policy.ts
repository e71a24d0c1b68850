import type { LeaseRequest } from '../../adapters/contract/backend.js';
import { NO_TAGS, type Terms } from '../../adapters/contract/entry.js';
import { isStackOverflow, MemoiseError, messageOf } from '../../adapters/contract/errors.js';
import { invalidOption } from '../../adapters/contract/options.js';
import { parseDuration, parseTimeLimit, type Milliseconds } from '../../adapters/contract/units.js';
import type { MemoiseOptions } from './options.js';

const MOST_TAGS = 1000;
const NO_VALUE = '. Its value is `undefined` when a call fails, so write `user?.team` for `user.team`.';

/**
 * The tags that a run has collected. It is `expired` if it was served an entry that had been, and so is no fresher.
 * It has a `fault` if a part's tags are unknown, and then cannot be stored.
 */
export type Inherited = Set<string> & { expired?: true; fault?: Error };

function parseTags(tags: unknown): readonly string[] {
  const list: unknown = typeof tags === 'string' ? [tags] : tags;
  if (Array.isArray(list) && list.length <= MOST_TAGS && list.every((tag) => typeof tag === 'string'))
    return [...new Set(list)];
  throw invalidOption('tags', `a string, or an array of up to ${MOST_TAGS} strings`, tags);
}

function withInherited(tags: readonly string[], inherited: Inherited | undefined): readonly string[] {
  if (inherited?.fault) throw inherited.fault;
  const all = inherited?.size ? [...new Set([...tags, ...inherited])] : tags;
  if (all.length <= MOST_TAGS) return all;
  const message = `The result is not stored: it would inherit ${all.length} tags, and the limit is ${MOST_TAGS}. Give it broader \`tags\` in place of \`inheritTags\`.`;
  throw new MemoiseError('UNSTORABLE_VALUE', message);
}

/** It says that someone stopped waiting, or is one of ours, and tells nothing of the answer. */
function isNoAnswer(error: unknown): boolean {
  const { name, code } = Object(error) as { name?: unknown; code?: unknown };
  const named = /^(?:Abort|Timeout|Canceled|Memoise)Error$/.test(String(name));
  return named || code === 'TIMEOUT' || code === 'ETIMEDOUT' || isStackOverflow(error);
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
  /** Whether a result's tags are known before the result is. */
  readonly knowsTags: boolean;
  readonly leaseRequest: LeaseRequest;
  /** Whether its results never expire and have no tags. */
  readonly lasting: boolean;
  readonly cachesErrors: boolean;
  private latest: Terms | undefined = undefined;
  private readonly errorAgeOf: FromResult | undefined;
  private readonly tagsOf: FromResult | undefined;
  private readonly maxAgeOf: FromResult | undefined;

  /** `dated`: the cache, or another reader of it, goes by when an entry was written. */
  constructor(options: MemoiseOptions, dated: boolean) {
    const { maxAge, tags, timeout = Infinity, staleWhileRevalidate = 0, staleIfError = 0 } = options;
    this.maxAgeOf = typeof maxAge === 'function' ? maxAge : undefined;
    this.maxAge = maxAge === undefined || this.maxAgeOf ? Infinity : parseDuration('maxAge', maxAge);
    this.tagsOf = typeof tags === 'function' ? tags : undefined;
    this.tags = tags === undefined || this.tagsOf ? NO_TAGS : parseTags(tags);
    this.knowsTags = !this.tagsOf && !options.inheritTags;
    this.errorAgeOf = options.cacheErrors as FromResult | undefined;
    this.cachesErrors = this.errorAgeOf !== undefined;
    this.leaseRequest = { force: false, tags: this.tags };
    this.lasting =
      !dated && this.maxAge === Infinity && !this.maxAgeOf && tags === undefined && this.knowsTags;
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

  /** The terms of a result that has just arrived. */
  termsFor(value: unknown, args: readonly unknown[], promised: boolean, inherited?: Inherited): Terms {
    const { maxAgeOf } = this;
    if (!maxAgeOf && this.knowsTags && !inherited) return this.usualTerms(promised);
    const maxAge = maxAgeOf
      ? consult('maxAge', () => parseDuration('maxAge', maxAgeOf(value, ...args)))
      : this.maxAge;
    const tags = withInherited(this.tagsFor(value, args), inherited);
    return this.termsAt(Date.now(), maxAge, tags, promised, inherited?.expired);
  }

  /** Where they do not depend on the result, the entries of one millisecond share their terms. */
  usualTerms(promised: boolean): Terms {
    const { latest } = this;
    const written = Date.now();
    if (latest?.written === written && latest.promised === promised) return latest;
    return (this.latest = this.termsAt(written, this.maxAge, this.tags, promised));
  }

  private termsAt(
    written: number,
    maxAge: Milliseconds,
    tags: readonly string[],
    promised: boolean,
    expired?: true,
  ): Terms {
    const fresh = expired ? written : written + maxAge;
    const window = maxAge === 0 ? 0 : Math.max(this.staleWhileRevalidate, this.staleIfError);
    return window > 0
      ? { written, fresh, expires: fresh + window, tags, promised, window }
      : { written, fresh, expires: fresh, tags, promised };
  }

  /** The terms of an error, if it is to be cached. */
  termsForError(
    error: unknown,
    args: readonly unknown[],
    promised: boolean,
    inherited?: Inherited,
  ): Terms | undefined {
    if (isNoAnswer(error)) return undefined;
    const age = consult('cacheErrors', () => parseDuration('cacheErrors', this.errorAgeOf?.(error, ...args)));
    if (age === 0) return undefined;
    const tags = this.tagsFor(undefined, args);
    const written = Date.now();
    const expires = written + age;
    return { written, fresh: expires, expires, tags: withInherited(tags, inherited), promised, failed: true };
  }

  tagsFor(value: unknown, args: readonly unknown[]): readonly string[] {
    const { tagsOf } = this;
    const remedy = value === undefined ? NO_VALUE : '';
    return tagsOf ? consult('tags', () => parseTags(tagsOf(value, ...args)), remedy) : this.tags;
  }

  /** How an entry answers a call, if it does. */
  statusOf(terms: Terms): 'hit' | 'stale' | undefined {
    if (this.serves(terms, 0)) return 'hit';
    return this.staleWhileRevalidate > 0 && this.serves(terms, this.staleWhileRevalidate)
      ? 'stale'
      : undefined;
  }

  /** Whether an entry is stale before its time. */
  wasExpired({ written, fresh, expires }: Terms): boolean {
    return fresh < expires && fresh < written + this.maxAge && fresh <= Date.now();
  }

  /** Whether an entry is less than `grace` past its age. One written under a longer `maxAge` gets ours. */
  serves(terms: Terms, grace: Milliseconds): boolean {
    if (terms.failed) return this.cachesErrors && Date.now() < terms.fresh;
    const end = Math.min(terms.fresh, terms.written + this.maxAge) + grace;
    return end === Infinity || Date.now() < end;
  }
}

function consult<T>(option: string, ask: () => T, remedy = ''): T {
  try {
    return ask();
  } catch (error) {
    const message = `The result is not stored, because the \`${option}\` function failed: ${messageOf(error)}${remedy}`;
    throw new MemoiseError('CALLBACK_FAILED', message, { cause: error });
  }
}
