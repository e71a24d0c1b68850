import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import type { RunOptions } from '../scripts/options.js';
import { crash } from './crash.js';

type RunCall = [script: string, args: string[], flags: RunOptions];

export async function run(...[script, args, flags]: RunCall): Promise<void> {
  const { runFile } = await import('../scripts/run-script.js');
  // Callbacks that come after the last statement see the script's arguments too.
  process.argv.splice(1, Infinity, resolve(script), ...args);
  await runFile(script, { ...flags, args }, crash);
}

/** A well-formed call of `run`, read without commander, whose loading is a tenth of a warm run. */
export function runCallIn([command, ...args]: readonly string[]): RunCall | undefined {
  if (command !== 'run') return undefined;
  const options = {
    dir: { type: 'string' },
    force: { type: 'boolean' },
    verbose: { type: 'boolean' },
  } as const;
  try {
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    const [script, ...rest] = positionals;
    return script === undefined ? undefined : [script, rest, values];
  } catch {
    return undefined;
  }
}
