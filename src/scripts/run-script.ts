import { realpathSync } from 'node:fs';
import { checkOptions, checkType, invalidArgument } from '../../adapters/contract/options.js';
import { Archive, nameFor } from './archive/archive.js';
import { isCommonJs } from './compile/module-kind.js';
import { isTypeScript, stripTypes } from './compile/strip-types.js';
import { checkArguments, type ArgumentsOption, type RunOptions } from './options.js';
import { runProgram, type Job } from './run-program.js';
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
 * Runs a script in this process as Node would, but loads the results of the top-level statements
 * whose code and inputs have not changed. Rejects with the script's own error if it throws.
 */
export async function runScript(file: string, options: RunScriptOptions = {}): Promise<ScriptRun> {
  if (typeof file !== 'string') throw invalidArgument('runScript', "a script's path", file);
  checkOptions('runScript', options, ['dir', 'force', 'verbose', 'args', 'quiet']);
  checkType(options, 'string', 'dir');
  checkType(options, 'boolean', 'force', 'verbose', 'quiet');
  checkArguments(options);
  return runFile(file, options);
}

/** `onCrash` is for a caller that has given the script the whole process. */
export async function runFile(
  file: string,
  options: RunScriptOptions,
  onCrash?: Job['onCrash'],
): Promise<ScriptRun> {
  const code = readSource(file);
  const [path, typescript] = [realpathSync(file), isTypeScript(file)];
  const plain = (): string =>
    typescript ? stripTypes(code, nameFor(path), new Archive(options.dir).dir) : code;
  const { steps, output } = await runProgram({
    ...options,
    captures: options.quiet ? ['stdout', 'stderr'] : [],
    file: path,
    program: { code, typescript, commonJs: isCommonJs(path, plain) || undefined, split: true },
    onCrash,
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
