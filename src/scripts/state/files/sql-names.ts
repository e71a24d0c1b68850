import { HOLE } from './source-texts.js';

export interface SqlName {
  readonly name: string;
  /** Whether it stands where only a file can. */
  readonly isFile: boolean;
}

const STATEMENT =
  /\bselect\b[^]*\bfrom\b|(?:^|[;(\0])\s*(?:from|copy|attach|(?:import|export) database|describe|summarize|pivot|create|insert)\s|\b(?:read_\w+|\w+_scan)\s*\(/i;
const TOKEN =
  /--.*|\/\*[^]*?\*\/|'((?:[^']|'')*)'|"((?:[^"]|"")*)"|[\p{L}\p{N}_$?\0][\p{L}\p{N}_./\0-]*|\S/gu;
const READER = /^(?:read_\w+|\w+_scan|scan_\w+|parquet_\w+|sniff_csv|st_read|glob|readfile)$/;
/** Where `from` is followed by a value. */
const TAKES_FROM = /^(?:extract|trim|substring|overlay|position)$/;

/** The quoted names in a text, and those that stand bare where SQL expects a table. */
export function sqlNames(text: string): SqlName[] {
  const isSql = STATEMENT.test(text);
  const names: SqlName[] = [];
  // Quotes that do not pair up, as in prose or a piece of a query, hide no name.
  for (const [, , name] of text.matchAll(/(?<!')(['"])(?=([^'"\n]+)\1)/g))
    names.push({ name: name as string, isFile: false });
  if (!isSql) return names;

  /** The word before each open bracket. */
  const calls: string[] = [];
  let [last, beforeLast, copying] = ['', '', false];
  for (const [token, single, double] of text.matchAll(TOKEN)) {
    if (/^(?:--|\/\*)/.test(token)) continue;
    const word = token.toLowerCase();
    const inside = calls.at(-1) ?? '';
    const isRead =
      (last === '(' && READER.test(inside)) || (inside === '[files' && (last === '[' || last === ','));
    const isTable =
      last === 'join' || (last === 'from' && beforeLast !== 'distinct' && !TAKES_FROM.test(inside));
    const isTarget =
      last === 'attach' ||
      (last === 'database' && /^(?:attach|import|export)$/.test(beforeLast)) ||
      (last === 'exists' && /\battach\b/i.test(text)) ||
      (last === 'to' && copying && calls.length === 0);

    if (single !== undefined)
      names.push({ name: single.replaceAll("''", "'"), isFile: isRead || isTable || isTarget });
    else if (double !== undefined) names.push({ name: double.replaceAll('""', '"'), isFile: isRead });
    else if (token === '(') calls.push(last);
    else if (token === '[') calls.push(isRead ? '[files' : '[');
    else if (token === ')' || token === ']') calls.pop();
    // A parameter, a variable or an expression.
    else if (isRead) names.push({ name: HOLE, isFile: true });
    else if (token === '|' && last === '|' && (READER.test(inside) || inside === '[files'))
      names.push({ name: HOLE, isFile: true });
    else if (isTable || isTarget) names.push({ name: token, isFile: false });

    if (word === 'copy' || word === ';') copying = word === 'copy';
    [beforeLast, last] = [last, word];
  }
  return names;
}
