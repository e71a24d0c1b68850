import type { Command } from 'commander';
import { run } from './run-action.js';

type Actions = typeof import('./analysis-actions.js');

const SCRIPT = ['<script>', 'a script or document that has been run or cloned'] as const;
const RANGE = ['[range]', 'statement numbers, such as 1-4,7 (default: all)'] as const;

export function addCommand(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .option('--dir <directory>', 'where analyses are kept (default: .memoise-cache)');
}

/** Each command loads its code only when it is used, so that a warm run starts quickly. */
export function addScriptCommands(program: Command): void {
  addCommand(program, 'run', 'run a script, loading the statements whose code and inputs have not changed')
    .argument('<script>', 'an ES module: .js, .mjs or .ts')
    .argument('[args...]', "the script's own arguments, after --")
    .option('--force', 'run every statement')
    .option('--verbose', 'say whether each statement ran or loaded, and why')
    .action(run);

  const add = (name: keyof Actions, description: string): Command =>
    addCommand(program, name, description).action(async (...args: unknown[]) => {
      await ((await import('./analysis-actions.js'))[name] as (...args: unknown[]) => unknown)(...args);
    });
  add('files', 'list the analyses');
  add('code', "list an analysis's statements")
    .argument(...SCRIPT)
    .argument(...RANGE)
    .option('--full', 'show each statement whole')
    .option('--source', 'print the source file instead');
  add('objects', 'list the objects that statements stored')
    .argument(...SCRIPT)
    .argument(...RANGE);
  add('show', 'print one object')
    .argument(...SCRIPT)
    .argument('<name>', "a variable's name")
    .option('--json', 'print JSON');
  add('repl', "start a REPL with an analysis's variables in scope (runs its code)").argument(...SCRIPT);
  add('replay', 'print what statements printed, running those that are not cached (runs its code)')
    .argument(...SCRIPT)
    .argument(...RANGE)
    .option('--force', 'run the cached ones too');
  add('skip', 'mark statements for replay and check to pass over')
    .argument(...SCRIPT)
    .argument('[range]', 'such as 1-4,7 (default: clear the marks)');
  add('clone', 'copy the analyses published at a URL')
    .argument('<url>', 'where a cache directory is served')
    .option('--all-files', 'download every object now, not at first use');
  add('check', 'run statements afresh and compare their objects with the cache (runs its code)')
    .argument(...SCRIPT)
    .argument(...RANGE)
    .option('--tolerance <x>', 'the mean relative difference that is allowed (default: 1.5e-8)');
  add('verify', 'find damaged objects');
  add('prune', "remove the objects that no analysis's last run refers to");
}
