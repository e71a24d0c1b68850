import { inspect } from 'node:util';
import { MemoiseError } from '../../adapters/contract/errors.js';

const OUR_FRAMES = /\n +at .*(?:\/dist\/src\/|[\\/]commander[\\/]|node:async_hooks|node:internal\/).*\d\)?/g;

/** A script's own error ends the process as it would under Node, without our frames in its stack, unless it is handled. */
export function crash(error: unknown): void {
  if (error instanceof MemoiseError || process.listenerCount('uncaughtException') > 0) return;
  console.error(inspect(error, { depth: 5 }).replace(OUR_FRAMES, ''));
  process.exit(1);
}
