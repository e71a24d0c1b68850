import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { runScript } from '../../src/scripts/run-script.js';
import { project, repository } from '../dependencies/project.js';

export const COMMAND = join(repository, 'dist', 'src', 'cli', 'main.js');

export interface Circumstances {
  readonly args?: string[];
  readonly env?: Record<string, string>;
  /** Runs the command, with this Node. Without it, the script runs in the test's process. */
  readonly node?: string;
}

export interface Outcome {
  readonly stdout: string;
  readonly stderr: string;
  readonly status: number;
}

export interface CachedOutcome extends Outcome {
  /** The first line of each statement that was loaded. */
  readonly loaded: number[];
  /** Why each statement ran or loaded. */
  readonly log: string;
}

/** A folder in which a script can be run by plain Node and through the cache. */
export function bench(files: Record<string, string>, script = 's.mjs', whenFinished = onTestFinished) {
  const { folder, write } = project(files, whenFinished);
  const dir = join(folder, '.memoise-cache');

  function spawn(args: string[], { env, node = process.execPath }: Circumstances = {}): Promise<Outcome> {
    return new Promise((resolve) => {
      const options = { cwd: folder, env: { PATH: process.env.PATH, NO_COLOR: '1', ...env } };
      execFile(node, args, options, (error, stdout, stderr) =>
        resolve({ stdout, stderr, status: error ? Number(error.code ?? NaN) : 0 }),
      );
    });
  }

  const plain = (given: Circumstances = {}) => spawn([script, ...(given.args ?? [])], given);

  async function byCommand(given: Circumstances): Promise<CachedOutcome> {
    const outcome = await spawn([COMMAND, 'run', script, '--verbose', '--', ...(given.args ?? [])], given);
    const report = /\d+ (?:ran|loaded) \(line .*\n/g;
    const log = outcome.stderr.match(report)?.join('') ?? '';
    const loaded = Array.from(log.matchAll(/^\d+ loaded \(line (\d+)/gm), ([, line]) => Number(line));
    return { ...outcome, stderr: outcome.stderr.replace(report, ''), loaded, log };
  }

  async function inProcess({ args, env }: Circumstances): Promise<CachedOutcome> {
    const before = { cwd: process.cwd(), env: { ...process.env } };
    process.chdir(folder);
    Object.assign(process.env, env);
    try {
      const { statements, stdout, stderr } = await runScript(script, { dir, args, quiet: true });
      const loaded = statements.filter(({ status }) => status === 'loaded').map(({ line }) => line);
      const log = statements
        .map(({ line, status, reason }) => `line ${line} ${status}: ${reason}\n`)
        .join('');
      return { stdout, stderr, status: 0, loaded, log };
    } finally {
      process.chdir(before.cwd);
      for (const name of Object.keys(process.env)) if (!(name in before.env)) delete process.env[name];
    }
  }

  const cached = (given: Circumstances = {}) => (given.node ? byCommand(given) : inProcess(given));

  /** Runs it through the cache, and expects what plain Node gave. A failure is known by its error's first line. */
  async function agree(given: Circumstances = {}, expected?: Outcome, context = ''): Promise<CachedOutcome> {
    const reference = expected ?? (await plain(given));
    const actual = await cached(reference.status === 0 ? given : { node: process.execPath, ...given });
    const comparable = ({ stdout, stderr, status }: Outcome) => ({
      stdout,
      status,
      stderr: status === 0 ? stderr : /^\w*Error\b/m.exec(stderr)?.[0],
    });
    expect(comparable(actual), `${context}\n${actual.log}${actual.stderr}`).toEqual(comparable(reference));
    return actual;
  }

  return { folder, dir, write, spawn, plain, cached, agree };
}

/** The lines of some code that end with a comment of this word. */
export function linesMarked(code: string, word: string): number[] {
  return code.split('\n').flatMap((line, index) => (line.endsWith(`// ${word}`) ? [index + 1] : []));
}
