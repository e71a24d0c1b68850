import { hasCode, MemoiseError } from '../../adapters/core/errors.js';
import { Outline } from '../scripts/compile/outline.js';
import { ENGINE, type Program } from '../scripts/compile/plan.js';
import { stripTypes } from '../scripts/compile/strip-types.js';
import { mistake, type Chunk, type CodeLine, type Document, type Inline } from './document.js';

export type Code = Chunk | Inline;

export interface Assembly {
  readonly program: Program;
  /** The piece that each line of the program's code came from. */
  readonly owners: readonly Code[];
}

function linesOf(piece: Code): CodeLine[] {
  if (piece.type === 'inline')
    return [[`${ENGINE}.emit(\`\${${piece.code.replaceAll('\n', ' ')}}\`);`, piece.line]];
  // The semicolon keeps one chunk's last statement from running on into the next chunk.
  return piece.options.eval ? [...piece.code, [';', piece.code.at(-1)?.[1] ?? piece.line]] : [];
}

/** Parses code that may be TypeScript. Noweb does not say which it is, so there JavaScript is tried first. */
export function outlineOf(
  document: Document,
  code: readonly CodeLine[],
  dir: string,
): { outline: Outline; typescript: boolean } {
  const text = code.map(([line]) => line).join('\n');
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

/** A document's code as one script, in which each inline value and figure is handed to the engine. */
export function assemble(document: Document, dir: string): Assembly {
  const pieces = document.pieces.filter((piece) => typeof piece !== 'string');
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

  let text = code.map(([line]) => line).join('\n');
  for (const piece of pieces.toReversed()) {
    if (piece.type !== 'chunk' || !piece.options.fig || !piece.options.eval) continue;
    const last = outline.statements.findLast(({ start }) => ownerAt(start) === piece);
    if (last?.type !== 'ExpressionStatement')
      throw mistake(
        document.file,
        piece.line,
        'a chunk with fig=true must end with an expression, whose value is the figure.',
      );
    const { start, end } = last.expression;
    text = `${text.slice(0, start)}${ENGINE}.emit(${text.slice(start, end)})${text.slice(end)}`;
  }
  const uncached = owners.flatMap((owner, index) =>
    owner.type === 'chunk' && !owner.options.cache ? [index + 1] : [],
  );
  return { program: { code: text, typescript, lines: code.map(([, line]) => line), uncached }, owners };
}
