import { unitAt } from '../values/code-unit.js';
import { capped, isExpired, type Entry, type Terms } from '../contract/entry.js';
import { MemoiseError, messageOf } from '../contract/errors.js';
import type { Bytes, Milliseconds } from '../contract/units.js';
import type { Codec } from '../values/codec.js';

/*
 * An entry as text, on every store:
 *
 *   mk1:<checksum>:[written, fresh, expires, promised, tags, copied, note, window?]\n<value>
 *
 * `mk1` is the format version. The checksum covers all that follows it. `null` stands for a time
 * that never comes. `note` belongs to the adapter. A cached error has 0 for `expires` and ends at
 * `fresh`, so a release that knows nothing of those takes it for expired. `window` is left out if the times tell it.
 */

const FORMAT = 'mk1:';
const BODY = FORMAT.length + 9;

type Header = [
  number,
  number | null,
  number | null,
  0 | 1,
  string[],
  number | null,
  unknown,
  (number | null)?,
];

/** An entry whose value has not been decoded. */
export interface Sealed {
  readonly terms: Terms;
  readonly note: unknown;
  readonly payload: string;
}

/** FNV-1a over UTF-16 code units. It finds damage; it is no defence against forgery. */
function checksum(text: string, start: number): number {
  let sum = 0x811c9dc5;
  for (let index = start; index < text.length; index++)
    sum = Math.imul(sum ^ unitAt(text, index), 0x01000193);
  return sum >>> 0;
}

/** Whether the eight characters before `end` spell this sum. */
function isHexOf(sum: number, text: string, end: number): boolean {
  for (let place = 0; place < 8; place++)
    if (unitAt(text, end - 1 - place) !== unitAt('0123456789abcdef', (sum >>> (4 * place)) & 15))
      return false;
  return true;
}

export function damaged(reason: string, cause?: unknown): MemoiseError {
  const message = `A cache entry counts as a miss because ${reason}. Storing its key again replaces it.`;
  return new MemoiseError('DAMAGED_ENTRY', message, cause === undefined ? undefined : { cause });
}

export function seal({ terms, note, payload }: Sealed): string {
  const { written, fresh, promised, tags, copied, window } = terms;
  const expires = terms.failed ? 0 : terms.expires;
  const fields = [written, fresh, expires, promised ? 1 : 0, tags, copied, note];
  if (window && window !== expires - fresh) fields.push(window);
  const body = `${JSON.stringify(fields)}\n${payload}`;
  return `${FORMAT}${checksum(body, 0).toString(16).padStart(8, '0')}:${body}`;
}

/** Checks and splits stored text, from `start` on. Its terms come back under the reader's `maxAge`. */
export function unseal(text: unknown, maxAge: Milliseconds, start = 0): Sealed {
  if (typeof text !== 'string' || !text.startsWith(FORMAT, start))
    throw damaged('its format is unknown to this release');
  const body = start + BODY;
  if (text[body - 1] !== ':' || !isHexOf(checksum(text, body), text, body - 1))
    throw damaged('it is truncated or damaged');
  const split = text.indexOf('\n', body);
  const { terms, note } = parseHeader(text.slice(body, split), maxAge);
  return { terms, note, payload: text.slice(split + 1) };
}

/** What the first line of stored text says, if it can be read. Without the rest, it cannot be checked. */
export function readHeader(line: string, maxAge: Milliseconds): Omit<Sealed, 'payload'> | undefined {
  try {
    const header = line.startsWith(FORMAT) ? parseHeader(line.slice(BODY), maxAge) : undefined;
    return Array.isArray(header?.terms.tags) ? header : undefined;
  } catch {
    return undefined;
  }
}

/** Whole times and no tags or note: most headers, which this reads several times faster than `JSON.parse`. */
function plainHeader(json: string): Header | undefined {
  const numbers = [];
  let index = 1;
  for (; numbers.length < 4; index++) {
    const start = index;
    let number = 0;
    for (let digit; (digit = unitAt(json, index) - 48) >= 0 && digit <= 9; index++)
      number = number * 10 + digit;
    if (index === start || index - start > 15 || unitAt(json, index) !== 44) return undefined;
    numbers.push(number);
  }
  if (json.slice(index) !== '[],null,null]') return undefined;
  return [numbers[0], numbers[1], numbers[2], numbers[3], [], null, null] as Header;
}

function parseHeader(json: string, maxAge: Milliseconds): Omit<Sealed, 'payload'> {
  const [written, fresh, expires, promised, tags, copied, note, window] =
    plainHeader(json) ?? (JSON.parse(json) as Header);
  const terms = {
    written,
    fresh: fresh ?? Infinity,
    expires: expires ?? Infinity,
    tags,
    promised: promised === 1,
    copied: copied ?? undefined,
    window: window === null ? Infinity : window,
  };
  const failed = expires === 0 && terms.fresh > 0;
  return { terms: capped(failed ? { ...terms, expires: terms.fresh, failed } : terms, maxAge), note };
}

/** The entry, unless it has expired. */
export function open({ terms, payload }: Sealed, codec: Codec): Entry | undefined {
  if (isExpired(terms)) return undefined;
  try {
    return { value: codec.decode(payload), terms };
  } catch (error) {
    throw damaged(`its value cannot be decoded (${messageOf(error)})`, error);
  }
}

/** What stored text counts towards `maxSize`: its length in UTF-8. */
export function sizeOfText(text: string): Bytes {
  return globalThis.Buffer ? Buffer.byteLength(text) : new TextEncoder().encode(text).length;
}
