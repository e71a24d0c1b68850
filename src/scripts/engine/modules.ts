import { createRequire, register } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { builtFile } from '../built-file.js';
import type { Build } from '../compile/build.js';
import { isRelative } from '../compile/plan.js';
import { isTypeScript, nodeStripsTypes } from '../compile/strip-types.js';

let runs = 0;
let hooked = false;

/**
 * Makes sure that a run gets its local modules as they are now, and TypeScript ones stripped. Gives
 * the function that turns a specifier into the one to import. Hooks cost a thread, so only if needed.
 */
export function prepareModules({ modules }: Build, file: string, dir: string): (specifier: string) => string {
  if (modules.length === 0) return (specifier) => specifier;
  if (runs++ === 0 && (nodeStripsTypes() || !modules.some(([path]) => isTypeScript(path))))
    return (specifier) => specifier;
  if (!hooked) register(builtFile('engine/loader.js'), { data: dir });
  hooked = true;
  forgetRequired(modules, file);
  const run = runs;
  return (specifier) =>
    isRelative(specifier)
      ? `${specifier}${specifier.includes('?') ? '&' : '?'}memoise-run=${run}`
      : specifier;
}

/** Makes `require` load a script's local modules anew. */
export function forgetRequired(modules: Build['modules'], file: string): void {
  const { cache } = createRequire(file);
  for (const [path] of modules) delete cache[join(dirname(file), path)];
}

export function metaFor(file: string): object {
  const url = pathToFileURL(file).href;
  const resolve = (specifier: string): string => {
    if (isRelative(specifier) || URL.canParse(specifier)) return new URL(specifier, url).href;
    const path = createRequire(file).resolve(specifier);
    return path === specifier ? `node:${path}` : pathToFileURL(path).href;
  };
  const main = 'main' in import.meta ? { main: true } : {};
  return Object.assign(Object.create(null) as object, {
    dirname: dirname(file),
    filename: file,
    ...main,
    resolve,
    url,
  });
}
