import { MemoiseError } from '../../adapters/contract/errors.js';
import { shown } from '../../adapters/contract/options.js';

/** Statement numbers from 1: `'1-4,7'`, `'3-'`, or an array. Absent for all. */
export type StatementRange = string | readonly number[];

/** The indices, from 0, that a range means. */
export function parseRange(range: StatementRange | undefined, count: number): Set<number> {
  const text = range === undefined ? '1-' : String(range);
  const indices = new Set<number>();
  for (const part of count === 0 && range === undefined ? [] : text.split(',')) {
    const [, from, dash, to] = /^\s*(\d+)\s*(-)?\s*(\d+)?\s*$/.exec(part) ?? [];
    const [first, last] = [Number(from), Number(dash ? (to ?? count) : to === undefined ? from : NaN)];
    if (!(first >= 1 && first <= last && last <= count)) {
      throw new MemoiseError(
        'INVALID_ARGUMENT',
        `${shown(text)} is not a range of this analysis. Give statement numbers from 1 to ${count}, such as 1-4,7.`,
      );
    }
    for (let number = first; number <= last; number++) indices.add(number - 1);
  }
  return indices;
}
