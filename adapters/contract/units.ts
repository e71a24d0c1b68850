import { invalidOption } from './options.js';

/** Milliseconds, or a string such as `'500ms'`, `'5m'`, `'1.5 h'` or `'30 days'`. */
export type Duration = number | string;
/** Bytes, or a string such as `'512MB'` (powers of 1000) or `'1 GiB'` (powers of 1024). */
export type Size = number | string;

export type Milliseconds = number;
export type Bytes = number;

type Units = readonly (readonly [RegExp, number])[];

// Case counts here: `5M` could mean months.
const TIME_UNITS: Units = [
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
  [/^(y|years?)$/, 31_557_600_000],
];

const SIZE_UNITS: Units = [
  [/^(b|bytes?)$/i, 1],
  ...['k', 'm', 'g', 't'].flatMap((prefix, index): Units => [
    [new RegExp(`^${prefix}b$`, 'i'), 1000 ** (index + 1)],
    [new RegExp(`^${prefix}ib$`, 'i'), 1024 ** (index + 1)],
  ]),
];

function amountOf(value: unknown, units: Units): number {
  if (typeof value === 'number') return value;
  const match = typeof value === 'string' ? /^(\d+(?:\.\d+)?|\.\d+) ?([a-z]+)$/i.exec(value) : null;
  const factor = units.find(([pattern]) => pattern.test(match?.[2] ?? ''))?.[1];
  return Number(match?.[1]) * (factor ?? NaN);
}

export function parseDuration(option: string, value: unknown): Milliseconds {
  const amount = amountOf(value, TIME_UNITS);
  if (amount >= 0) return amount;
  throw invalidOption(
    option,
    "milliseconds from 0 up, or a duration such as '500ms', '5m' or '30 days'",
    value,
  );
}

/** A duration for which 0 makes no sense, such as a deadline. */
export function parseTimeLimit(option: string, value: unknown): Milliseconds {
  const amount = parseDuration(option, value);
  if (amount > 0) return amount;
  throw invalidOption(option, 'longer than 0 (Infinity lifts the limit)', value);
}

export function parseSize(option: string, value: unknown): Bytes {
  const amount = amountOf(value, SIZE_UNITS);
  if (amount >= 0) return Math.floor(amount);
  throw invalidOption(option, "bytes from 0 up, or a size such as '512MB' or '1 GiB'", value);
}

export function parseCount(option: string, value: unknown, least = 0): number {
  if (typeof value === 'number' && value >= least && Math.floor(value) === value) return value;
  throw invalidOption(option, `a whole number from ${least} up, or Infinity`, value);
}

const SIZE_NAMES = ['B', 'kB', 'MB', 'GB', 'TB'];

export function formatBytes(bytes: number): string {
  let power = 0;
  while (bytes / 1000 ** power >= 999.95 && power < SIZE_NAMES.length - 1) power++;
  return `${power === 0 ? bytes : (bytes / 1000 ** power).toFixed(1)} ${SIZE_NAMES[power]}`;
}
