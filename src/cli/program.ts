import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { withoutPasswords } from '../../adapters/contract/errors.js';
import { addCacheCommands } from './cache-commands.js';
import { addDocumentCommands } from './document-commands.js';
import { addScriptCommands } from './script-commands.js';

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

/** Does what the process's arguments ask. `false` if they made no sense, which it has then explained. */
export async function dispatch(): Promise<boolean> {
  const program = new Command('memoise-kit')
    .description('Run, share and check cached scripts and documents, and inspect caches.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('(add --help to see the options)')
    .configureOutput({ writeErr: (text) => process.stderr.write(withoutPasswords(text)) });
  addScriptCommands(program);
  addDocumentCommands(program);
  addCacheCommands(program);
  try {
    await program.parseAsync();
    return true;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0;
    throw error;
  }
}
