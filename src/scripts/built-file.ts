import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

/**
 * A module that runs in another thread or process, and so is named by its file. The build makes an
 * entry point of each. It is found through the package's own name, wherever this code has been put.
 */
export function builtFile(path: 'engine/loader.js' | 'progress-clock.js' | 'archive/fetch-process.js'): URL {
  const root = createRequire(import.meta.url).resolve('memoise-kit/package.json');
  return new URL(`dist/src/scripts/${path}`, pathToFileURL(root));
}
