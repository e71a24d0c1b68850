import type { Remarks, Setting, Value } from './setting.js';

const STRING = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
const NAME = /^\s*(["'`]?)([\w.-]+)\1\s*=\s*/;
const QUOTED = new RegExp(String.raw`^(?:${STRING})(?=\s*(?:,|$))`, 's');
const CALL = /^(?:[\w.:$!]+|function |if )?[([]/;
const TOKEN = new RegExp(String.raw`${STRING}|[()[\]{},]`, 'gs');

/** Where the value that starts `text` ends. Quotes and brackets count only if it starts with them, as Sweave's values are bare. */
function endOfValue(text: string): number {
  const quoted = QUOTED.exec(text)?.[0];
  if (quoted) return quoted.length;
  if (CALL.test(text)) {
    let depth = 0;
    for (const { 0: token, index } of text.matchAll(TOKEN)) {
      if (token === ',' && depth === 0) return index;
      depth += '([{'.includes(token) ? 1 : ')]}'.includes(token) ? -1 : 0;
    }
    if (depth === 0) return text.length;
  }
  return text.includes(',') ? text.indexOf(',') : text.length;
}

function itemsIn(list: string): { name: string | undefined; written: string }[] {
  const items: ReturnType<typeof itemsIn> = [];
  for (let rest = list.trim(); rest !== '';) {
    const [lead = '', , name] = NAME.exec(rest) ?? [];
    const end = lead.length + endOfValue(rest.slice(lead.length));
    const written = rest.slice(lead.length, end).trim();
    if (name !== undefined || written !== '') items.push({ name, written });
    rest = rest.slice(end).replace(/^\s*,?\s*/, '');
  }
  return items;
}

function unquoted(written: string): string {
  return /^(["']).*\1$/s.test(written) ? written.slice(1, -1).replace(/\\(["'\\])/g, '$1') : written;
}

function valueOf(written: string): Value {
  if (/^(?:NA|NULL)$/.test(written)) return null;
  const list = /^c\((.*)\)$/s.exec(written)?.[1];
  if (list === undefined) return /^[\w.:!]+\(.*\)$/s.test(written) ? { source: written } : unquoted(written);
  const values = itemsIn(list).map((item) => valueOf(item.written) ?? '');
  return values.every((value) => typeof value === 'string') ? values : { source: written };
}

/** Reads knitr's and Sweave's `label, option=value, …`. */
export function parseHeader(header: string, line: number, remarks: Remarks, labelled = true): Setting[] {
  return itemsIn(header).map(({ name, written }, index) => {
    if (name === 'caption' || name === 'label') return { name, value: unquoted(written), line };
    if (name !== undefined) return { name, value: valueOf(written), line };
    if (labelled && index === 0 && !written.includes('='))
      return { name: 'label', value: unquoted(written), line };
    throw remarks.mistake(
      line,
      `"${unquoted(written)}" is not an option. Write ${labelled ? "the chunk's name first, then " : ''}option=value pairs, with commas between.`,
    );
  });
}
