import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { sha256 } from '../../dependencies/digests/sha256.js';
import { readJson, writeWhole } from '../archive/whole-files.js';
import { isCommonJs } from './module-kind.js';
import type { Plan, Program } from './plan.js';
import { isTypeScript, stripTypes } from './strip-types.js';

/** Changes whenever the same source would compile to another plan. */
const COMPILER = 5;

export interface Build {
  readonly digest: string;
  readonly plan: Plan;
  /** The local modules that it imports, directly or not, from the script's folder, with their digests. */
  readonly modules: readonly (readonly [path: string, digest: string])[];
}

const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();
const digestOf = (file: string): string => (isFile(file) ? sha256(readFileSync(file)) : '');

/** Compiles a program, unless `folder` has the result from last time. `name` is for messages. */
export async function build(
  program: Program,
  file: string,
  name: string,
  dir: string,
  folder: string,
): Promise<Build> {
  const digest = sha256(JSON.stringify([COMPILER, program]));
  const keptAt = join(folder, 'plan.json');
  const kept = readJson(keptAt) as Build | undefined;
  if (
    kept?.digest === digest &&
    kept.modules.every(([path, known]) => digestOf(join(dirname(file), path)) === known)
  )
    return kept;

  const { compile } = await import('./compile.js');
  const { localSpecifiers, ...plan } = compile(
    program,
    program.typescript ? stripTypes(program.code, name, dir) : program.code,
    name,
  );
  const modules = (await localModules(file, localSpecifiers, dir)).map(
    (path) => [relative(dirname(file), path), digestOf(path)] as const,
  );
  const result = { digest, plan, modules };
  writeWhole(keptAt, JSON.stringify(result));
  return result;
}

async function localModules(file: string, specifiers: readonly string[], dir: string): Promise<string[]> {
  const { Outline } = await import('./outline.js');
  const resolveFrom = (parent: string) => (specifier: string) => {
    const path = fileURLToPath(new URL(specifier, pathToFileURL(parent)));
    const candidates = [path, `${path}.js`, `${path}.json`, join(path, 'index.js')];
    return candidates.find(isFile) ?? path;
  };
  const found = new Set(specifiers.map(resolveFrom(file)));
  for (const path of found) {
    if (!/\.[cm]?[jt]s$/.test(path) || digestOf(path) === '') continue;
    const source = readFileSync(path, 'utf8');
    const code = isTypeScript(path) ? stripTypes(source, path, dir) : source;
    try {
      for (const specifier of new Outline(code, String, {
        commonJs: isCommonJs(path, () => code) || undefined,
      }).localSpecifiers())
        found.add(resolveFrom(path)(specifier));
    } catch {
      // Node reports what is wrong with it, when it is imported.
    }
  }
  found.delete(file);
  return [...found];
}
