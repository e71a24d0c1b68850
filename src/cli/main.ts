#!/usr/bin/env node
import { hasCode, MemoiseError } from '../../adapters/contract/errors.js';
import { crash } from './crash.js';
import { harmless } from './format.js';
import { run, runCallIn } from './run-action.js';

const FAILED = 1;
const WRONG_CALL = 2;

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  const call = runCallIn(process.argv.slice(2));
  if (call) await run(...call);
  else if (!(await (await import('./program.js')).dispatch())) process.exitCode = WRONG_CALL;
} catch (error) {
  if (error instanceof MemoiseError) {
    console.error(`memoise-kit: ${harmless(error.message)}`);
    process.exitCode = hasCode(error, 'INVALID_ARGUMENT', 'INVALID_OPTION') ? WRONG_CALL : FAILED;
  } else {
    crash(error);
    throw error;
  }
}
