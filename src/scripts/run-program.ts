import { dirname, join, relative, sep } from 'node:path';
import { hasCode } from '../../adapters/core/errors.js';
import { sha256 } from '../dependencies/sha256.js';
import { Archive, nameFor } from './archive/archive.js';
import { FORMAT, type Metadata, type Result } from './archive/metadata.js';
import { readBytes, writeWhole } from './archive/write-whole.js';
import { build, type Build } from './compile/build.js';
import { authorsLine, type PlannedStatement, type Program } from './compile/plan.js';
import { DEFAULT_DIRECTORY, type DirectoryOption } from './directory.js';
import { execute } from './engine/execute.js';
import { Runner, type Step } from './engine/runner.js';
import { excerpt, Progress } from './progress.js';
import { writeSite } from './archive/site.js';
import type { Printed } from './watch/observation.js';
import { pathOf } from './watch/probes.js';

export interface RunOptions extends DirectoryOption {
  /** Runs every statement, and stores the results anew. Default: `false`. */
  force?: boolean;
  /** Says on stderr whether each statement ran or loaded, and why. Default: `false`. */
  verbose?: boolean;
}

export interface Job extends RunOptions {
  /** An absolute path. */
  readonly file: string;
  readonly program: Program;
  readonly args?: readonly string[];
  /** Keeps the script's output from the process's streams. */
  readonly quiet?: boolean;
  /** Hears of each file that the script imports or reads, even if it then fails. */
  readonly onFile?: (path: string) => void;
}

export interface Run {
  readonly steps: readonly (Step & { readonly statement: PlannedStatement })[];
  readonly output: readonly Printed[];
}

function earlierResults(archive: Archive, name: string): Result[] {
  let last: Metadata | undefined;
  try {
    last = archive.metadataOf(name);
  } catch (error) {
    if (!hasCode(error, 'DAMAGED_ENTRY')) throw error;
    console.error(`memoise-kit: ${error.message}`);
  }
  const results =
    last?.statements.flatMap(({ uncached, result }) => (result && !uncached ? [result] : [])) ?? [];
  return [...archive.history(name), ...results].sort((a, b) => a.at - b.at);
}

/** The script and its local modules, by their paths from the folder that holds them all. */
function sourcesOf(file: string, { modules }: Build): [path: string, contents: Buffer][] {
  const files = [file, ...modules.map(([path]) => join(dirname(file), path))];
  let root = dirname(file);
  while (files.some((path) => relative(root, path).startsWith(`..${sep}`))) root = dirname(root);
  return files.flatMap((path): [string, Buffer][] => {
    const contents = readBytes(path);
    return contents ? [[relative(root, path).replaceAll(sep, '/').replace(/[\\:]/g, '_'), contents]] : [];
  });
}

/** Runs a script or a document's code, loading what it can, and leaves the analysis in the archive. */
export async function runProgram(job: Job): Promise<Run> {
  const { file, program } = job;
  const archive = new Archive(job.dir ?? DEFAULT_DIRECTORY);
  const name = nameFor(file);
  const built = await build(program, file, name, archive.dir, archive.folderOf(name));
  const { statements } = built.plan;
  const sources = sourcesOf(file, built);
  const known = earlierResults(archive, name);
  for (const [path] of built.modules) job.onFile?.(join(dirname(file), path));

  const steps: Run['steps'][number][] = [];
  const output: Printed[] = [];
  const log: string[] = [];
  const progress = process.stderr.isTTY && process.env.TERM !== 'dumb' ? new Progress() : undefined;
  const writeError = process.stderr.write.bind(process.stderr);
  let began = performance.now();

  const onStep = (index: number, step: Step): void => {
    const statement = statements[index] as PlannedStatement;
    const time = `${(performance.now() - began).toFixed(0)} ms`;
    const line = `${index + 1} ${step.status} (line ${authorsLine(program, statement.line)}, ${time}) ${excerpt(statement.text, 50)} : ${step.reason}\n`;
    steps[index] = { ...step, statement };
    log.push(line);
    progress?.clear();
    if (job.verbose) writeError(line);
    for (const probe of step.probes ?? [])
      if (probe.kind !== 'env' && probe.kind !== 'process') job.onFile?.(pathOf(probe, dirname(file)));
    began = performance.now();
  };

  const onFinish = (complete: boolean): void => {
    progress?.clear();
    const records = statements.map(({ line, text }, index) => {
      const { uncached, unstored = [], result } = steps[index] ?? {};
      return { line: authorsLine(program, line), code: text, uncached, unstored, result };
    });
    const digests = sources.map(([path, contents]) => [path, sha256(contents)] as const);
    const inUse = new Set(steps.map(({ result }) => result));
    const replaced = new Set(job.force ? steps.map(({ result }) => result?.key) : []);
    const earlier = known.filter((result) => !inUse.has(result) && !replaced.has(result.key));
    const metadata: Metadata = {
      format: FORMAT,
      name,
      sources: digests,
      program,
      complete,
      statements: records,
    };
    if (
      archive.save(
        metadata,
        sources.map(([, contents]) => contents),
        earlier,
      )
    ) {
      archive.setOrigin(name, undefined);
      writeSite(archive);
    }
    writeWhole(
      join(archive.folderOf(name), 'run.log'),
      `${new Date().toISOString()}\n${log.join('')}${complete ? 'finished' : 'did not finish'}\n`,
    );
  };

  const onOutput = (stream: Printed[0], text: string): boolean => {
    if (job.quiet) output.push([stream, text]);
    else progress?.clear(text);
    return !job.quiet;
  };
  const onRunning = (index: number): void =>
    progress?.show(index, statements.length, (statements[index] as PlannedStatement).text);
  const settings = {
    file,
    name,
    archive,
    known,
    force: job.force ?? false,
    document: program.lines !== undefined,
    onRunning,
    onStep,
    onFinish,
  };
  await execute(
    { file, program, build: built, archive, args: job.args ?? [], onOutput },
    (machine) => new Runner(settings, machine),
  );
  return { steps, output };
}
