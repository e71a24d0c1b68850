import { realpathSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { MemoiseError, messageOf } from '../../adapters/contract/errors.js';
import type { Emitted, Table } from '../scripts/engine/emitted.js';
import { runProgram, type Job, type Run } from '../scripts/run-program.js';
import { textOn } from '../scripts/watch/observation.js';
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

/** Runs a document's code on the script engine. What it writes to stderr goes to ours, not into the document. */
export async function evaluate(document: Document, options: Evaluation): Promise<Outcomes> {
  const { program, owners } = assemble(document, options.dir);
  const file = realpathSync(document.file);
  const folder = process.cwd();
  let failedAt: number | undefined;
  const onError = (line: number): void => void (failedAt = line);
  const { steps } = await runProgram({ ...options, file, program, captures: ['stdout'], onError })
    .catch((error: unknown) => {
      const isOurs = error instanceof MemoiseError && !error.stack?.includes(`${file}:`);
      throw isOurs || failedAt === undefined ? error : failure(error, document, file, failedAt);
    })
    .finally(() => {
      // The code may have moved, and the next weave is given the same relative paths.
      if (process.cwd() !== folder) process.chdir(folder);
    });
  return (piece) => {
    const own = steps.filter(({ statement }) => owners[statement.line - 1] === piece);
    const printed = own.map(({ output }) => textOn('stdout', output)).join('');
    return {
      steps: own,
      output: stripVTControlCharacters(printed).replace(/\r\n?/g, '\n'),
      messages: '',
      figures: piece.type === 'chunk' ? own.flatMap(({ emitted }) => emitted ?? []) : [],
      text: piece.type === 'inline' ? String(own.at(-1)?.emitted) : undefined,
    };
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
