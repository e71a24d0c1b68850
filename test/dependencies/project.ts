import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';

export const repository = join(import.meta.dirname, '..', '..');

/** A folder for one test, in which the built package is installed. */
export function project(files: Record<string, string> = {}, whenFinished = onTestFinished) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'memoise-kit-project-')));
  whenFinished(() => rmSync(folder, { recursive: true, force: true }));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(repository, join(folder, 'node_modules', 'memoise-kit'), 'junction');

  function write(changes: Record<string, string>): void {
    for (const [name, text] of Object.entries(changes)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), text);
    }
  }

  /** Runs Node there, and gives the JSON that it printed after `REPORT`. */
  async function run(args: string[], node = process.execPath): Promise<Record<string, unknown>> {
    const env = { PATH: process.env.PATH, NO_COLOR: '1' };
    const { stdout } = await promisify(execFile)(node, args, { cwd: folder, env });
    return JSON.parse(/REPORT (.*)/.exec(stdout)?.[1] ?? stdout) as Record<string, unknown>;
  }

  write(files);
  return { folder, write, run };
}

/** Code that reports each expression with a random number, which stays the same only on a hit. */
export function reporting(expressions: Record<string, string>, options = '{}'): string {
  const fields = Object.entries(expressions).map(
    ([name, code]) => `${name}: cached(() => [${code}, Math.random()], ${options})`,
  );
  return `console.log('REPORT', JSON.stringify({ ${fields.join(',\n')} }));`;
}

/** The values of the expressions that ran again. */
export function rerun(
  before: Record<string, unknown>,
  after: Record<string, unknown>,
): Record<string, unknown> {
  const entries = Object.entries(after as Record<string, unknown[]>);
  const changed = entries.filter(([name, [, random]]) => (before[name] as unknown[])[1] !== random);
  return Object.fromEntries(changed.map(([name, [value]]) => [name, value]));
}
