/*
 * A memoised call is stored under `memoise:<function>:<digest>`. The part up to the second colon is
 * the function's group: what `forget` removes.
 */

import { escapeWith } from './group-names.js';

const GROUP = /^memoise:[\w.%-]*:(?=[0-9a-f]{64}$)/;

const unescapeUnit = (_: string, digits: string): string => String.fromCharCode(parseInt(digits, 16));

/** Text that survives UTF-8 and C strings: no lone surrogate, no control character. */
export function escapeKey(key: string): string {
  return /^[ -}]*$/.test(key) ? key : key.replace(/[~\p{Cc}\p{Cs}]/gu, escapeWith('~'));
}

export function unescapeKey(text: string): string {
  return text.replace(/~([0-9a-f]{4})/g, unescapeUnit);
}

/** The group of a memoised call's key; `undefined` for a key that was set directly. */
export function groupOf(key: string): string | undefined {
  return GROUP.exec(key)?.[0];
}

export function functionNameOf(group: string): string {
  return group.slice('memoise:'.length, -1).replace(/%([0-9a-f]{4})/g, unescapeUnit);
}
