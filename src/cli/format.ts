/** Columns of text: the first flush left, the others flush right. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const width = (column: number): number =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0);
  const widths = (rows[0] ?? []).map((_, column) => width(column));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0] ?? 0) : cell.padStart(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ')).join('\n');
}

/** Text that stays on one line and means nothing to a terminal. */
export function printable(text: string): string {
  if (text !== '' && !/[\p{Cc}\p{Cs}]/u.test(text)) return text;
  return JSON.stringify(text).replace(
    /\p{Cc}/gu,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A clone's text is someone else's, and must not drive the terminal. Lines and tabs are kept. */
export function harmless(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\P{Cc}\n\t]/gu, '\ufffd');
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
