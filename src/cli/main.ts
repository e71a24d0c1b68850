#!/usr/bin/env node
import { createRequire } from 'node:module';
import { inspect } from 'node:util';
import { Command, CommanderError } from 'commander';
import { hasCode, MemoiseError, withoutPasswords } from '../../adapters/core/errors.js';
import { addCacheCommands } from './cache-commands.js';
import { addScriptCommands } from './script-commands.js';

const FAILED = 1;
const WRONG_CALL = 2;
const OUR_FRAMES = /\n +at .*(?:\/dist\/src\/|[\\/]commander[\\/]|node:async_hooks|node:internal\/).*\d\)?/g;

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

const program = new Command('memoise-kit')
  .description('Run, share and check cached scripts, and inspect caches.')
  .version(version)
  .exitOverride()
  .showHelpAfterError('(add --help to see the options)')
  .configureOutput({ writeErr: (text) => process.stderr.write(withoutPasswords(text)) });
addScriptCommands(program);
addCacheCommands(program);

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_CALL;
  } else if (error instanceof MemoiseError) {
    console.error(`memoise-kit: ${error.message}`);
    process.exitCode = hasCode(error, 'INVALID_ARGUMENT', 'INVALID_OPTION') ? WRONG_CALL : FAILED;
  } else {
    // A script's own error ends the process as it would under Node, without our frames in its stack.
    console.error(inspect(error, { depth: 5 }).replace(OUR_FRAMES, ''));
    process.exit(FAILED);
  }
}
