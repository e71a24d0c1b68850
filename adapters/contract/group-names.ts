// How a function's group is written. Only caches read keys back, so a page without one loads this file alone.

export const escapeWith = (sign: string) => (unit: string) =>
  sign + unit.charCodeAt(0).toString(16).padStart(4, '0');

/** Text that means nothing to a glob, a path, a Redis hash tag or a separator of ours. */
export function escapeName(name: string): string {
  return name.replace(/[^\w.-]/g, escapeWith('%'));
}

export function groupFor(functionName: string): string {
  return `memoise:${escapeName(functionName)}:`;
}
