/*
 * A memoised call is stored under `memoise:<function>:<digest>`. The part up to the second colon is
 * the function's group: what `forget` removes.
 */

const GROUP = /^memoise:[\w.%-]*:(?=[0-9a-f]{64}$)/;

function escapeUnit(unit: string): string {
  return `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Text that means nothing to a glob, a path, a Redis hash tag or a separator of ours. */
export function escapeName(name: string): string {
  return name.replace(/[^\w.-]/g, escapeUnit);
}

/** Text that survives UTF-8 and C strings: no lone surrogate, no control character. */
export function escapeKey(key: string): string {
  return key.replace(/[%\p{Cc}\p{Cs}]/gu, escapeUnit);
}

/** Undoes `escapeName` or `escapeKey`. */
export function unescapeText(text: string): string {
  return text.replace(/%([0-9a-f]{4})/g, (_, unit: string) => String.fromCharCode(parseInt(unit, 16)));
}

export function groupFor(functionName: string): string {
  return `memoise:${escapeName(functionName)}:`;
}

/** The group of a memoised call's key; `undefined` for a key that was set directly. */
export function groupOf(key: string): string | undefined {
  return GROUP.exec(key)?.[0];
}

export function functionNameOf(group: string): string {
  return unescapeText(group.slice('memoise:'.length, -1));
}
