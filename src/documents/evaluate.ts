import { realpathSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { MemoiseError, messageOf } from '../../adapters/contract/errors.js';
import type { Emitted, Table } from '../scripts/engine/emitted.js';
import { partsOf } from '../scripts/engine/shown-value.js';
import { runProgram, type Job, type Run } from '../scripts/run-program.js';
import { assemble, type Code } from './assemble.js';
import type { Chunk, Document } from './document.js';
import type { Passage } from './format.js';

/** What one chunk or inline value gave. */
export interface Outcome {
  readonly steps: Run['steps'];
  /** What is to be shown of its stdout, its stderr and its errors, in order. */
  readonly printed: readonly Passage[];
  readonly figures: readonly Emitted[];
  readonly table?: Table | undefined;
  /** An inline value. */
  readonly text?: string | undefined;
}

export type Outcomes = (piece: Code) => Outcome;

type Evaluation = Pick<Job, 'force' | 'verbose' | 'onFile'> & { readonly dir: string };

/** What becomes of a piece's stderr. A warning cannot be told from a message there, so either option hides both. */
function fateOfStderr(piece: Code | undefined): 'shown' | 'dropped' | 'terminal' {
  if (piece?.type !== 'chunk') return 'terminal';
  const both = [piece.options.warning, piece.options.message];
  return both.includes(false) ? 'dropped' : both.includes(true) ? 'shown' : 'terminal';
}

/** Runs a document's code on the script engine, having said what the document asks for in vain. */
export async function evaluate(document: Document, options: Evaluation): Promise<Outcomes> {
  for (const warning of document.warnings) console.error(`memoise-kit: ${warning}`);
  const { program, owners, unparsed } = assemble(document, options.dir);
  const file = realpathSync(document.file);
  const folder = process.cwd();
  let failedAt: number | undefined;
  const onError = (line: number): void => void (failedAt = line);
  let unshown = '';
  const takesStderr = (line: number, text: string): boolean => {
    const fate = fateOfStderr(owners[line - 1]);
    if (fate === 'shown') unshown += text;
    return fate !== 'terminal';
  };
  const { steps } = await runProgram({
    ...options,
    file,
    program,
    captures: ['stdout'],
    onError,
    takesStderr,
  })
    .catch((error: unknown) => {
      // There will be no document to show it in, and it may explain the failure.
      if (unshown !== '') process.stderr.write(unshown);
      const isOurs = error instanceof MemoiseError && !error.stack?.includes(`${file}:`);
      throw isOurs || failedAt === undefined ? error : failure(error, document, file, failedAt);
    })
    .finally(() => {
      // The code may have moved, and the next weave is given the same relative paths.
      if (process.cwd() !== folder) process.chdir(folder);
    });
  return (piece) => {
    const own = steps.filter(({ statement }) => owners[statement.line - 1] === piece);
    const parts = own.map(({ emitted }) => partsOf(emitted));
    const figures = parts.flatMap((part) => part.figures ?? []);
    if (piece.type === 'inline') return { steps: own, printed: [], figures: [], text: String(figures[0]) };
    return {
      steps: own,
      printed: passagesOf(piece, own, unparsed.get(piece)),
      figures,
      table: parts.at(-1)?.table,
    };
  };
}

/** Markup stays in one piece, as a message in the middle of a table would break it. */
function passagesOf(chunk: Chunk, steps: Run['steps'], syntaxError: string | undefined): Passage[] {
  const { results } = chunk.options;
  const passages: { kind: Passage['kind']; text: string }[] = [];
  const add = (kind: Passage['kind'], text: string): void => {
    const open =
      kind === 'output' && results === 'asis' ? passages.find((each) => each.kind === kind) : passages.at(-1);
    if (open?.kind === kind) open.text += text;
    else if (text !== '') passages.push({ kind, text });
  };
  for (const { output, emitted } of steps) {
    for (const [stream, text] of output)
      if (stream === 'stdout' ? results !== 'hide' : fateOfStderr(chunk) === 'shown')
        add(stream === 'stdout' ? 'output' : 'message', text);
    const { error } = partsOf(emitted);
    if (error !== undefined) add('error', `${error}\n`);
  }
  add('error', syntaxError ?? '');
  return passages.map(({ kind, text }) => ({
    kind,
    text: stripVTControlCharacters(text).replace(/\r\n?/g, '\n'),
  }));
}

function failure(cause: unknown, document: Document, file: string, statementLine: number): MemoiseError {
  // A sealed error's stack may still have the lines of the assembled code.
  const stack = cause instanceof Error && !Object.isSealed(cause) ? (cause.stack ?? '') : '';
  const line = /^\d+/.exec(stack.split(`${file}:`)[1] ?? '')?.[0] ?? statementLine;
  return new MemoiseError(
    'CHUNK_FAILED',
    `${document.file}:${line}: ${cause instanceof Error ? `${cause.name}: ` : ''}${messageOf(cause)}`,
    { cause },
  );
}
