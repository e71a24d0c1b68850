import { realpathSync } from 'node:fs';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { checkOptions, checkType, invalidArgument } from '../../adapters/contract/options.js';
import { isTypeScript } from './compile/strip-types.js';
import { checkArguments, type ArgumentsOption, type RunOptions } from './options.js';
import { runProgram } from './run-program.js';
import { readSource } from './source-text.js';
import { textOn } from './watch/observation.js';

export interface RunScriptOptions extends RunOptions, ArgumentsOption {
  /** Keeps what the script prints in the result, and off this process's streams. Default: `false`. */
  quiet?: boolean | undefined;
}

export interface StatementReport {
  /** From 1, as ranges count. */
  number: number;
  line: number;
  code: string;
  status: 'ran' | 'loaded';
  reason: string;
}

export interface ScriptRun {
  statements: StatementReport[];
  /** Empty unless `quiet` is set. */
  stdout: string;
  stderr: string;
}

/**
 * Runs an ES module in this process as Node would, but loads the results of the top-level statements
 * whose code and inputs have not changed. Rejects with the script's own error if it throws.
 */
export async function runScript(file: string, options: RunScriptOptions = {}): Promise<ScriptRun> {
  if (typeof file !== 'string') throw invalidArgument('runScript', "a script's path", file);
  checkOptions('runScript', options, ['dir', 'force', 'verbose', 'args', 'quiet']);
  checkType(options, 'string', 'dir');
  checkType(options, 'boolean', 'force', 'verbose', 'quiet');
  checkArguments(options);
  const code = readSource(file);
  if (/\.c[jt]s$/.test(file)) {
    throw new MemoiseError(
      'INVALID_SOURCE',
      `${file} is CommonJS, and only ES modules can be cached. Rename it to .mjs, and write import for require().`,
    );
  }
  const { steps, output } = await runProgram({
    ...options,
    captures: options.quiet ? ['stdout', 'stderr'] : [],
    file: realpathSync(file),
    program: { code, typescript: isTypeScript(file) },
  });
  return {
    statements: steps.map(({ statement, status, reason }, index) => ({
      number: index + 1,
      line: statement.line,
      code: statement.text,
      status,
      reason,
    })),
    stdout: textOn('stdout', output),
    stderr: textOn('stderr', output),
  };
}
