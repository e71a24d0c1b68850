import { dirname, join } from 'node:path';
import { Archive, nameFor } from './archive/archive.js';
import { build } from './compile/build.js';
import { authorsLine, type PlannedStatement, type Program } from './compile/plan.js';
import { execute, type Execution } from './engine/execute.js';
import { Runner, type Step } from './engine/runner.js';
import { excerpt } from './excerpt.js';
import type { ArgumentsOption, RunOptions } from './options.js';
import { Progress } from './progress.js';
import { earlierResults, saveRun, sourcesOf } from './save-run.js';
import { SlowStatements } from './slow-statements.js';
import { isAboutPath, type Printed, type Stream } from './watch/observation.js';
import { pathOf } from './watch/probes.js';

export interface Job extends RunOptions, ArgumentsOption, Pick<Execution, 'onError' | 'onCrash'> {
  /** An absolute path. */
  readonly file: string;
  readonly program: Program;
  /** What the script writes to these goes into the run's `output`, and not to the process's streams. */
  readonly captures: readonly Stream[];
  /** Hears what the statement at a line of the code writes to stderr, and says whether to keep it from the process's. */
  readonly takesStderr?: (line: number, text: string) => boolean;
  /** Hears of each file that the script imports or reads, even if it then fails. */
  readonly onFile?: (path: string) => void;
}

export interface Run {
  readonly steps: readonly (Step & { readonly statement: PlannedStatement })[];
  readonly output: readonly Printed[];
}

/** Runs a script or a document's code, loading what it can, and leaves the analysis in the archive. */
export async function runProgram(job: Job): Promise<Run> {
  const { file, program, force = false, args = [], onError, onCrash } = job;
  const archive = new Archive(job.dir);
  const name = nameFor(file);
  const built = await build(program, file, name, archive.dir, archive.folderOf(name));
  const { statements } = built.plan;
  const sources = sourcesOf(file, built);
  const { known, uncached } = earlierResults(archive, name);
  for (const [path] of built.modules) job.onFile?.(join(dirname(file), path));

  const steps: Run['steps'][number][] = [];
  const output: Printed[] = [];
  let log = '';
  let progress: Progress | undefined;
  const writeError = process.stderr.write.bind(process.stderr);
  const now = performance.now.bind(performance);
  let began = now();
  let idleSince = Infinity;
  const slow = new SlowStatements(
    ({ line }) => `${name}:${authorsLine(program, line)}`,
    (text) => void (job.captures.includes('stderr') || writeError(text)),
  );

  const onStep = (index: number, step: Step): void => {
    const statement = statements[index] as PlannedStatement;
    const time = `${(now() - began).toFixed(0)} ms`;
    const line = `${index + 1} ${step.status} (line ${authorsLine(program, statement.line)}, ${time}) ${excerpt(statement.text, 50)} : ${step.reason}\n`;
    steps[index] = { ...step, statement };
    log += line;
    progress?.end();
    if (job.verbose) writeError(line);
    slow.ended(statement, step.uncached, step.took ?? 0);
    for (const probe of step.probes ?? []) if (isAboutPath(probe)) job.onFile?.(pathOf(probe, dirname(file)));
    began = now();
  };

  const onSettled = (index: number, settled: Partial<Step>, complete: boolean): void => {
    const step = steps[index] as Run['steps'][number];
    steps[index] = { ...step, ...settled, reason: settled.uncached?.text ?? step.reason };
    if (complete && settled.uncached) slow.ended(step.statement, settled.uncached, step.took ?? 0);
  };

  const onFinish = (complete: boolean): void => {
    const stopped = now();
    progress?.stop();
    saveRun(archive, { name, program, sources, statements, steps, complete, known, force, log });
    // Saving is not the script's time.
    idleSince = began + now() - stopped;
  };

  const onOutput = (stream: Stream, text: string): boolean => {
    const line = statements[steps.length]?.line;
    if (stream === 'stderr' && line !== undefined && job.takesStderr?.(line, text)) return false;
    const captured = job.captures.includes(stream);
    if (captured) output.push([stream, text]);
    else progress?.clear(text);
    return !captured;
  };
  const onRunning = (index: number): void => {
    const { line, text } = statements[index] as PlannedStatement;
    progress?.show(index, statements.length, authorsLine(program, line), text);
  };
  const onStart = (): void => {
    const watched = process.stderr.isTTY && process.env.TERM !== 'dumb' && !job.captures.includes('stderr');
    if (watched) progress = new Progress();
    if (onCrash) process.once('exit', () => slow.outlasted(now() - idleSince));
  };
  const settings = {
    file,
    name,
    archive,
    build: built,
    placeOf: (index: number) =>
      statements[index]
        ? `line ${authorsLine(program, statements[index].line)}`
        : 'what follows the main function',
    known,
    uncached,
    force,
    document: program.lines !== undefined,
    onRunning,
    onStep,
    onSettled,
    onFinish,
  };
  await execute(
    { file, program, build: built, archive, args, onOutput, onError, onCrash, onStart },
    (machine) => new Runner(settings, machine),
  );
  return { steps, output };
}
