import { realpathSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { MemoiseError, messageOf } from '../../adapters/core/errors.js';
import { Archive, nameFor } from '../scripts/archive/archive.js';
import type { Emitted } from '../scripts/engine/emitted.js';
import { runProgram, type Job, type Run } from '../scripts/run-program.js';
import { assemble, type Code } from './assemble.js';
import type { Document } from './document.js';

/** What one chunk or inline value gave. */
export interface Outcome {
  readonly steps: Run['steps'];
  readonly output: string;
  readonly emitted: Emitted | undefined;
}

export type Evaluation = Pick<Job, 'force' | 'verbose' | 'onFile'> & { readonly dir: string };

/** Runs a document's code on the script engine. What it writes to stderr goes to ours, not into the document. */
export async function evaluate(document: Document, options: Evaluation): Promise<(piece: Code) => Outcome> {
  const { program, owners } = assemble(document, options.dir);
  const file = realpathSync(document.file);
  const folder = process.cwd();
  const { steps } = await runProgram({ ...options, file, program, quiet: true })
    .catch((error: unknown) => {
      throw error instanceof MemoiseError && !error.stack?.includes(`${file}:`)
        ? error
        : failure(error, document, file, options.dir);
    })
    .finally(() => {
      // The code may have moved, and the next weave is given the same relative paths.
      if (process.cwd() !== folder) process.chdir(folder);
    });
  const printed = (some: Run['steps'], wanted: string): string =>
    some.flatMap(({ output }) => output.map(([stream, text]) => (stream === wanted ? text : ''))).join('');
  const warnings = printed(steps, 'stderr');
  if (warnings !== '') process.stderr.write(warnings);
  return (piece) => {
    const own = steps.filter(({ statement }) => owners[statement.line - 1] === piece);
    return {
      steps: own,
      output: stripVTControlCharacters(printed(own, 'stdout')).replace(/\r\n?/g, '\n'),
      emitted: own.at(-1)?.emitted,
    };
  };
}

function failure(cause: unknown, document: Document, file: string, dir: string): MemoiseError {
  const stack = cause instanceof Error ? (cause.stack ?? '') : '';
  const thrownAt = /^\d+/.exec(stack.split(`${file}:`)[1] ?? '')?.[0];
  // What has no stack was thrown by the statement after the last that finished.
  const statements = new Archive(dir).metadataOf(nameFor(file))?.statements ?? [];
  const finished = statements.findLastIndex(
    ({ result, unstored }) => result !== undefined || unstored.length > 0,
  );
  const line = thrownAt ?? statements[finished + 1]?.line ?? 1;
  return new MemoiseError(
    'CHUNK_FAILED',
    `${document.file}:${line}: ${cause instanceof Error ? `${cause.name}: ` : ''}${messageOf(cause)}`,
    { cause },
  );
}
