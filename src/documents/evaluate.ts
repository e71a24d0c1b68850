import { realpathSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { MemoiseError, messageOf } from '../../adapters/contract/errors.js';
import type { Emitted, Table } from '../scripts/engine/emitted.js';
import { partsOf } from '../scripts/engine/shown-value.js';
import { runProgram, type Job, type Run } from '../scripts/run-program.js';
import { textOn, type Stream } from '../scripts/watch/observation.js';
import { assemble, type Code } from './assemble.js';
import type { Document } from './document.js';

/** What one chunk or inline value gave. */
export interface Outcome {
  readonly steps: Run['steps'];
  readonly output: string;
  /** What it wrote to stderr, if that is to be shown. */
  readonly messages: string;
  /** What it threw, under `error=TRUE`: a line or more for each statement that did. */
  readonly error?: string | undefined;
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
    const printed = (stream: Stream): string =>
      stripVTControlCharacters(own.map(({ output }) => textOn(stream, output)).join('')).replace(
        /\r\n?/g,
        '\n',
      );
    const errors = own.flatMap(({ emitted }) => partsOf(emitted).error ?? []);
    const { figures = [], table } = partsOf(own.at(-1)?.emitted);
    const common = {
      steps: own,
      output: printed('stdout'),
      messages: fateOfStderr(piece) === 'shown' ? printed('stderr') : '',
      error: errors.length > 0 ? errors.join('\n') : unparsed.get(piece),
    };
    if (piece.type === 'inline') return { ...common, figures: [], text: String(figures[0]) };
    return { ...common, figures, table };
  };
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
