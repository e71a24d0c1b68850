import { readFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { packageFor } from '../../dependencies/packages.js';
import type { Build } from '../compile/build.js';
import { nodeStripsTypes, stripTypes } from '../compile/strip-types.js';
import { LOADS_CODE } from '../reasons.js';
import { wrapped, type Patches } from '../watch/patches.js';
import type { Watcher } from '../watch/watcher.js';
import type { InputFinder } from './inputs.js';
import { forgetRequired } from './modules.js';

interface Script {
  readonly file: string;
  readonly build: Build;
  readonly archive: { readonly dir: string };
  readonly onCrash?: (error: unknown) => void;
}

interface Parts {
  readonly watcher: Watcher;
  readonly inputs: InputFinder;
}

type Compiling = Module & { _compile(code: string, file: string): void };

/** A `require` that tells the watcher of each module which the plan does not vouch for. */
function requireFor({ file, build }: Script, { watcher }: Parts, main: Module): NodeJS.Require {
  const real = Object.assign(createRequire(file), { main });
  const loadsCode = (): void => watcher.listener.effect(LOADS_CODE, 'escapes');
  const require = new Proxy(real, {
    apply(_target, _self, [specifier]: [string]): unknown {
      const note = (): void => {
        const planned = build.plan.imports.some(
          (it) => it.specifier === specifier && it.required === 'on demand',
        );
        if (!planned || packageFor(specifier, file) === undefined) loadsCode();
      };
      const exports = watcher.listener.intercept(note, () => real(specifier));
      watcher.globals.adoptModules();
      return exports;
    },
    get(target, key): unknown {
      if (key === 'resolve' || key === 'cache') loadsCode();
      return Reflect.get(target, key);
    },
  });
  wrapped.set(require, 'require');
  return require;
}

/** Runs compiled CommonJS as the main module. `patches` takes what is to be undone afterwards. */
export function runCommonJs<Engine>(
  compiled: (engine: Engine, ...given: unknown[]) => unknown,
  engine: Engine,
  script: Script,
  parts: Parts,
  patches: Patches,
): Promise<void> {
  const { file, build, archive } = script;
  const { cache, extensions } = createRequire(file);
  const paths = (Module as unknown as { _nodeModulePaths(folder: string): string[] })._nodeModulePaths(
    dirname(file),
  );
  const main = Object.assign(new Module('.'), { filename: file, path: dirname(file), paths });
  forgetRequired(build.modules, file);
  patches.define(cache, file, { value: main, writable: true, enumerable: true });
  patches.define(process, 'mainModule', { value: main, writable: true });
  if (!nodeStripsTypes()) {
    const value = (module: Compiling, path: string): void =>
      module._compile(stripTypes(readFileSync(path, 'utf8'), path, archive.dir), path);
    for (const extension of ['.ts', '.cts'])
      if (!extensions[extension]) patches.define(extensions, extension, { value, writable: true });
  }
  for (const planned of build.plan.imports)
    if (planned.required === 'on demand') parts.inputs.addModule(planned, {});
  const exports: unknown = main.exports;
  const given = [exports, requireFor(script, parts, main), main, file, dirname(file)];
  // Outside any promise's reaction, so that `process.nextTick` comes before promises.
  return new Promise((resolve, reject) => {
    setImmediate(() => {
      try {
        parts.watcher.run(() => compiled.call(exports, engine, ...given));
        main.loaded = true;
        resolve();
      } catch (error) {
        script.onCrash?.(error);
        // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- a script may throw anything
        reject(error);
      }
    });
  });
}
