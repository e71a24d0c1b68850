import { MemoiseError } from '../contract/errors.js';
import { checkType, parseChoice } from '../contract/options.js';
import { unwatched } from '../scheduling/steps.js';
import {
  parseCount,
  parseDuration,
  parseSize,
  type Bytes,
  type Duration,
  type Milliseconds,
  type Size,
} from '../contract/units.js';

/** The options that every cache but a layered one takes. `Infinity` lifts a limit. */
export interface CacheOptions {
  /** The most that all entries together may weigh. */
  maxSize?: Size | undefined;
  /** The most entries. */
  maxEntries?: number | undefined;
  /** How long an entry lives after its latest `set`. */
  maxAge?: Duration | undefined;
  /** Which entry goes first: the least recently used (default), or the least recently set. */
  evict?: 'lru' | 'fifo' | undefined;
  /** Gives, or throws, the answer of `get` to a miss. Default: `undefined`. */
  missing?: ((key: string) => unknown) | undefined;
  /** Receives a line for each read, write and removal. */
  log?: Log | undefined;
}

export type Log = (line: string) => void;

export const CACHE_OPTIONS = ['maxSize', 'maxEntries', 'maxAge', 'evict', 'missing', 'log'] as const;

export interface Limits {
  readonly maxSize: Bytes;
  readonly maxEntries: number;
  readonly maxAge: Milliseconds;
  readonly lru: boolean;
}

export function parseLimits(
  options: CacheOptions,
  defaults: Pick<CacheOptions, 'maxSize' | 'maxAge'>,
): Limits {
  checkType(options, 'function', 'missing', 'log');
  if ((options.evict as unknown) === 'cost') {
    const message = "`evict: 'cost'` is for memoryCache() only. Use 'lru' or 'fifo' here.";
    throw new MemoiseError('INVALID_OPTION', message);
  }
  const {
    maxSize = defaults.maxSize ?? Infinity,
    maxEntries = Infinity,
    maxAge = defaults.maxAge ?? Infinity,
  } = options;
  return {
    maxSize: parseSize('maxSize', maxSize),
    maxEntries: parseCount('maxEntries', maxEntries),
    maxAge: parseDuration('maxAge', maxAge),
    lru: parseChoice('evict', options.evict, ['lru', 'fifo']) === 'lru',
  };
}

/** Why an entry of this size can never be held, if so. */
export function misfit(limits: Pick<Limits, 'maxSize'>, size: Bytes): MemoiseError | undefined {
  if (size <= limits.maxSize) return undefined;
  const message = `An entry of ${size} bytes is not stored: there is room for ${limits.maxSize}. Raise the cache's \`maxSize\`.`;
  return new MemoiseError('VALUE_TOO_LARGE', message);
}

export type EvictionCause = 'maxAge' | 'maxEntries' | 'maxSize';

/** Counts what this process has evicted from one cache, and writes that cache's log. */
export class Journal {
  private readonly evictions: Record<EvictionCause, number> = { maxAge: 0, maxEntries: 0, maxSize: 0 };
  readonly logs: boolean;
  private readonly log: Log | undefined;

  private readonly parts: readonly Journal[];

  constructor(log: Log | undefined, parts: readonly Journal[] = []) {
    this.parts = parts;
    this.log = log;
    this.logs = log !== undefined;
  }

  note(action: string, subject: string, detail?: string): void {
    const { log } = this;
    if (log) unwatched(() => log(`${action} ${JSON.stringify(subject)}${detail ? `: ${detail}` : ''}`));
  }

  /** Its evictions, with those of its parts. */
  tally(): Record<EvictionCause, number> {
    const sum = (cause: EvictionCause): number =>
      [this, ...this.parts].reduce((total, { evictions }) => total + evictions[cause], 0);
    return { maxAge: sum('maxAge'), maxEntries: sum('maxEntries'), maxSize: sum('maxSize') };
  }

  evicted(cause: EvictionCause, key: string): void {
    this.evictions[cause]++;
    this.note('evict', key, cause);
  }
}
