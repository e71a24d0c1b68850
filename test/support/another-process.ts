import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const root = fileURLToPath(new URL('../..', import.meta.url));

interface Options {
  node?: string;
  flags?: string[];
  env?: Record<string, string>;
}

/**
 * Runs an ES module in a new process, where 'memoise-kit' is the built package, and gives the
 * value it passed to `report`. Rejects if the process fails or does not end by itself.
 */
export async function inAnotherProcess(source: string, options: Options = {}): Promise<unknown> {
  const script = `const report = (value) => console.log(JSON.stringify(value));\n${source}`;
  const { stdout } = await promisify(execFile)(
    options.node ?? process.execPath,
    [...(options.flags ?? []), '--input-type=module', '--eval', script],
    { cwd: root, env: { ...process.env, ...options.env }, timeout: 45_000 },
  );
  return JSON.parse(stdout);
}
