import type { AnyNode } from 'acorn';
import { hasCode, MemoiseError } from '../../adapters/contract/errors.js';
import { Outline } from '../scripts/compile/outline.js';
import type { Program, Showing } from '../scripts/compile/plan.js';
import { stripTypes } from '../scripts/compile/strip-types.js';
import { mistake, textOf, type Chunk, type CodeLine, type Document, type Inline } from './document.js';

export type Code = Chunk | Inline;

interface Assembly {
  readonly program: Program;
  /** The piece that each line of the program's code came from. */
  readonly owners: readonly Code[];
  /** The chunks with `error=TRUE` that are left out, each with its syntax error. */
  readonly unparsed: ReadonlyMap<Code, string>;
}

function linesOf(piece: Code): CodeLine[] {
  if (piece.type === 'inline') return [[`(${piece.code.replaceAll('\n', ' ')});`, piece.line]];
  // The semicolon keeps one chunk's last statement from running on into the next chunk.
  return piece.options.eval ? [...piece.code, [';', piece.code.at(-1)?.[1] ?? piece.line]] : [];
}

/** Parses code that may be TypeScript. Noweb does not say which it is, so there JavaScript is tried first. */
export function outlineOf(
  document: Document,
  code: readonly CodeLine[],
  dir: string,
): { outline: Outline; typescript: boolean } {
  const text = textOf(code);
  const where = (line: number): string => `${document.file}:${code[line - 1]?.[1] ?? line}`;
  const asTypeScript = (): ReturnType<typeof outlineOf> => {
    let stripped: string;
    try {
      stripped = stripTypes(text, '', dir);
    } catch (error) {
      if (!hasCode(error, 'INVALID_SOURCE')) throw error;
      throw new MemoiseError(
        error.code,
        error.message.replace(/^:(\d+)/, (_, line: string) => where(Number(line))),
      );
    }
    return { outline: new Outline(stripped, where), typescript: true };
  };
  if (
    document.pieces.some(
      (piece) => typeof piece !== 'string' && piece.language === 'ts' && linesOf(piece).length > 0,
    )
  )
    return asTypeScript();
  try {
    return { outline: new Outline(text, where), typescript: false };
  } catch (error) {
    if (document.syntax === 'markdown') throw error;
    try {
      return asTypeScript();
    } catch (second) {
      throw hasCode(second, 'MISSING_PEER')
        ? new MemoiseError(
            'INVALID_SOURCE',
            `${(error as Error).message}. If it is TypeScript: ${second.message}`,
          )
        : second;
    }
  }
}

function syntaxErrorIn(document: Document, piece: Code, dir: string): [Code, string][] {
  if (piece.type !== 'chunk' || !piece.options.error) return [];
  try {
    outlineOf(document, linesOf(piece), dir);
    return [];
  } catch (error) {
    if (!hasCode(error, 'INVALID_SOURCE')) throw error;
    return [[piece, error.message.replace(document.file, '').replace(/^:\d+: /, '')]];
  }
}

/** As in R, an assignment shows nothing. What prints has shown its value already. */
function mayShow(statement: AnyNode | undefined, code: string): boolean {
  return (
    statement?.type === 'ExpressionStatement' &&
    statement.expression.type !== 'AssignmentExpression' &&
    !code.startsWith('console.', statement.start)
  );
}

/** These give back the element that they move, which is a step towards a figure. */
const MOVES_ELEMENT = /\.(?:(?:append|remove|replace)Child|insertBefore|insertAdjacentElement)\(/;

/** A document's code as one script, in which each inline value is a statement. */
export function assemble(document: Document, dir: string): Assembly {
  const all = [...document.pieces.filter((piece) => typeof piece !== 'string'), ...document.frontCode];
  const unparsed = new Map(all.flatMap((piece) => syntaxErrorIn(document, piece, dir)));
  const pieces = all.filter((piece) => !unparsed.has(piece));
  const code = pieces.flatMap(linesOf);
  const owners = pieces.flatMap((piece) => linesOf(piece).map(() => piece));
  const { outline, typescript } = outlineOf(document, code, dir);
  const ownerAt = (position: number): Code => owners[outline.lineAt(position) - 1] as Code;
  const straddling = outline.statements.find(({ start, end }) => ownerAt(start) !== ownerAt(end - 1));
  if (straddling)
    throw mistake(
      document.file,
      code[outline.lineAt(straddling.start) - 1]?.[1] ?? 1,
      'this statement does not end in its chunk. Close its brackets there.',
    );

  const shows = pieces.flatMap((piece): [number, Showing][] => {
    if (piece.type === 'chunk' && !piece.options.eval) return [];
    const index = outline.statements.findLastIndex(({ start }) => ownerAt(start) === piece);
    if (piece.type === 'inline') return [[index, 'inline']];
    if (!piece.options.fig)
      return mayShow(outline.statements[index], outline.code)
        ? [[index, piece.options.table ? 'figure or table' : 'any figure']]
        : [];
    if (outline.statements[index]?.type === 'ExpressionStatement') return [[index, 'figure']];
    throw mistake(
      document.file,
      piece.line,
      'a chunk with fig=true must end with an expression, whose value is the figure.',
    );
  });
  // As in knitr, a figure need not be a chunk's last value.
  const last = new Set(shows.map(([index]) => index));
  for (const [index, statement] of document.dialect === 'knitr' ? outline.statements.entries() : [])
    if (
      !last.has(index) &&
      mayShow(statement, outline.code) &&
      !MOVES_ELEMENT.test(outline.code.slice(statement.start, statement.end))
    )
      shows.push([index, 'any figure']);
  const linesWhere = (applies: (options: Chunk['options']) => boolean): number[] =>
    owners.flatMap((owner, index) => (owner.type === 'chunk' && applies(owner.options) ? [index + 1] : []));
  const program = {
    code: textOf(code),
    typescript,
    lines: code.map(([, line]) => line),
    uncached: linesWhere(({ cache }) => !cache),
    mayThrow: linesWhere(({ error }) => error),
    shows,
  };
  return { program, owners, unparsed };
}
