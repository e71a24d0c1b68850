import type { AnyNode } from 'acorn';
import type { Program, Showing } from './plan.js';

const ABSTRACT = 'abstract ';

/** A statement as its author wrote it. `stripped` is the program's code without types, position for position. */
export function authorsText(
  program: Program,
  stripped: string,
  { start, end }: AnyNode,
  shows: Showing | undefined,
): string {
  const { code } = program;
  const from = code.endsWith(ABSTRACT, start) ? start - ABSTRACT.length : start;
  const text = code.slice(from, program.typescript ? endWithTypes(code, stripped, end) : end);
  if (shows === 'inline') return text.replace(/^\((.*)\);$/s, '$1');
  // A document closes each chunk with a semicolon on a line of its own.
  return program.lines ? text.replace(/\s*\n;$/, '') : text;
}

/** A statement with no semicolon seems to end before a last `as Type`, which may go on for lines in brackets. */
function endWithTypes(code: string, stripped: string, apparent: number): number {
  if (code[apparent - 1] === ';') return apparent;
  let [end, depth] = [apparent, 0];
  for (let at = apparent; at < code.length && (depth > 0 || code[at] !== '\n'); at++) {
    const character = code[at] as string;
    if (/\s/.test(character)) continue;
    if (character === stripped[at]) break;
    if ('([{'.includes(character)) depth++;
    if (')]}'.includes(character)) depth--;
    end = at + 1;
  }
  return end;
}
