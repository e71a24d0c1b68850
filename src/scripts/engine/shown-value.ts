import { inspect } from 'node:util';
import { messageOf } from '../../../adapters/contract/errors.js';
import type { Showing } from '../compile/plan.js';
import { emittable, type Emitted, type Table } from './emitted.js';

/** What a document keeps of a statement. A lone `Emitted` is an inline value, or the one figure of `fig=true`. */
export type Shown =
  Emitted | { readonly figures?: Emitted[]; readonly table?: Table; readonly error?: string };

const MOST_ROWS = 100;
const MARKUP =
  /^\s*(?:<\?xml[^>]*>\s*|<!--(?:(?!-->)[^])*-->\s*|<!DOCTYPE[^>]*>\s*)*<svg[\s>/]|^\s*<figure[\s>]/i;
const ELEMENT = /^<(?:svg|figure|div|table)[\s>]/;

function isFigure(value: unknown): boolean {
  if (typeof value === 'string') return MARKUP.test(value);
  if (value instanceof Uint8Array || value instanceof ArrayBuffer) {
    const bytes = value instanceof Uint8Array ? value : new Uint8Array(value);
    return ['\x89PNG\r', '%PDF-'].includes(String.fromCharCode(...bytes.subarray(0, 5)));
  }
  if (typeof value !== 'object' || value === null || !('outerHTML' in value)) return false;
  return typeof value.outerHTML === 'string' && ELEMENT.test(value.outerHTML);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]' && !('nodeType' in (value as object));
}

/** Text counts too, as that is what `toFixed` gives. */
function isNumeric(value: unknown): boolean {
  return typeof value === 'string'
    ? /^[-+−]?[\d,]*\.?\d+%?$/.test(value)
    : /^(?:number|bigint)$/.test(typeof value);
}

function cellOf(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'string' || typeof value === 'bigint') return String(value);
  if (value instanceof Date && !Number.isNaN(value.getTime()))
    return value.toISOString().replace('T00:00:00.000Z', '');
  // As many digits as R prints, without rounding a large number's whole part.
  if (typeof value === 'number') return String(Math.abs(value) < 1e7 ? Number(value.toPrecision(7)) : value);
  return inspect(value, { depth: 1, breakLength: Infinity });
}

function tableOf(records: readonly Record<string, unknown>[]): Table | undefined {
  const first = records.slice(0, MOST_ROWS);
  const columns = [...new Set(first.flatMap((record) => Object.keys(record)))];
  const at = (record: Record<string, unknown>, column: string): unknown =>
    Object.hasOwn(record, column) ? record[column] : undefined;
  if (columns.length === 0) return undefined;
  return {
    columns,
    rows: first.map((record) => columns.map((column) => cellOf(at(record, column)))),
    numeric: columns.map((column) => first.every((record) => isNumeric(at(record, column) ?? 0))),
    omitted: records.length - first.length,
  };
}

/** `undefined` if a chunk's last value is nothing to show. */
export function shownValue(value: unknown, as: Showing): Shown | undefined {
  const items: unknown[] = Array.isArray(value) ? Array.from(value as unknown[]) : [value];
  if (as === 'inline' || as === 'figure')
    return Array.isArray(value) ? { figures: items.map(emittable) } : emittable(value);
  if (items.length > 0 && items.every(isFigure)) return { figures: items.map(emittable) };
  const table = as === 'figure or table' && Array.isArray(value) && items.every(isRecord) && tableOf(items);
  return table ? { table } : undefined;
}

export function shownError(error: unknown): Shown {
  return { error: `${error instanceof Error ? error.name : 'Uncaught'}: ${messageOf(error)}` };
}

export function partsOf(shown: Shown | undefined): Exclude<Shown, Emitted> {
  return typeof shown === 'string' || shown instanceof Uint8Array ? { figures: [shown] } : (shown ?? {});
}
