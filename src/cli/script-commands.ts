import type { Command } from 'commander';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { run } from './run-action.js';

type Actions = typeof import('./analysis-actions.js');

const SCRIPT = ['<script>', 'a script or document that has been run or cloned'] as const;
const RANGE = ['[range]', 'statement numbers, such as 1-4,7 (default: all)'] as const;
const ARGS = ['[args...]', "the script's own arguments, after --"] as const;

/** A command's operands, and apart from them what follows `--`. Commander would take the first of those for a range. */
function splitArguments({
  args,
  registeredArguments,
}: Command): [operands: (string | undefined)[], args: string[] | undefined] {
  const dashes = process.argv.indexOf('--');
  const given = dashes < 0 ? undefined : process.argv.slice(dashes + 1);
  const operands = args.slice(0, args.length - (given?.length ?? 0));
  const most = registeredArguments.length - 1;
  if (operands.length === 0 || operands.length > most)
    throw new MemoiseError('INVALID_ARGUMENT', 'Give the script first, and its own arguments after --.');
  return [Array.from({ length: most }, (_, index) => operands[index]), given];
}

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
    .argument(...ARGS)
    .option('--force', 'run every statement')
    .option('--verbose', 'say whether each statement ran or loaded, and why')
    .showHelpAfterError("(give the script's own arguments after --, or add --help to see the options)")
    .action(run);

  const add = (name: keyof Actions, description: string): Command =>
    addCommand(program, name, description).action(async function (this: Command) {
      const takesArguments = this.registeredArguments.at(-1)?.variadic;
      const [operands, args] = takesArguments ? splitArguments(this) : [this.processedArgs];
      const action = (await import('./analysis-actions.js'))[name] as (...args: unknown[]) => unknown;
      await action(...(operands as unknown[]), { ...this.opts(), args });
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
  add('repl', "start a REPL with an analysis's variables in scope (runs its code)")
    .argument(...SCRIPT)
    .argument(...ARGS);
  add('replay', 'print what statements printed, running those that are not cached (runs its code)')
    .argument(...SCRIPT)
    .argument(...RANGE)
    .argument(...ARGS)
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
    .argument(...ARGS)
    .option('--tolerance <x>', 'the mean relative difference that is allowed (default: 1.5e-8)');
  add('verify', 'find damaged objects');
  add('prune', "remove the objects that no analysis's last run refers to");
}
