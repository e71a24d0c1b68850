import { readdirSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../adapters/contract/errors.js';
import { digestOfPath } from '../dependencies/digests/files.js';
import { weaveWatched, type WeaveOptions, type Woven } from './weave.js';

const POLL = 200;

/** By contents, so that a document which rewrites a file that it reads does not weave for ever. */
function stateOf(path: string): string {
  try {
    return statSync(path).isDirectory() ? readdirSync(path).join('/') : digestOfPath(path);
  } catch {
    return 'missing';
  }
}

/** Weaves, and again after each change to the document or a file that it read. Polling outlasts editors that replace files. */
export async function* weaveOnChange(file: string, options: WeaveOptions): AsyncGenerator<Woven | Error> {
  const states = new Map<string, string>();
  for (let first = true; ; first = false) {
    for (const path of [resolve(file), ...states.keys()]) states.set(path, stateOf(path));
    const note = (path: string): unknown =>
      states.has(resolve(path)) || states.set(resolve(path), stateOf(path));
    yield await weaveWatched(file, { ...options, force: first && options.force }, note).catch(
      (error: Error) => {
        if (first && hasCode(error, 'INVALID_ARGUMENT', 'INVALID_OPTION')) throw error;
        const missing = (error.cause as { path?: unknown } | null | undefined)?.path;
        if (typeof missing === 'string') note(missing);
        return error;
      },
    );
    while ([...states].every(([path, state]) => stateOf(path) === state)) await sleep(POLL);
  }
}
