import { kindOf, nameOf } from '../../../adapters/values/kinds.js';

/** What sort of value this is, in a few words that give none of it away. */
export function summaryOf(value: unknown): string {
  if (typeof value === 'string') return `string(${value.length})`;
  if (typeof value !== 'object' || value === null) return value === null ? 'null' : typeof value;
  const kind = kindOf(value);
  const { builtin, family } = kind;
  if (kind.classes.length > 0) return nameOf(kind);
  const { length, size } = value as { length?: number; size?: number };
  const count =
    family === 'Object' ? Object.keys(value).length : family === 'Map' || family === 'Set' ? size : length;
  return `${family === 'Object' ? 'Object' : builtin}${count === undefined ? '' : `(${count})`}`;
}
