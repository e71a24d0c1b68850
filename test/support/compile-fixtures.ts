import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const fixtures = join(import.meta.dirname, '../fixtures');
// The output stays inside the package, so that it can import the package by name.
const scratch = join(import.meta.dirname, '../../.cache');

/** Compiles files of `test/fixtures` against the built package, as a user's project would. Rejects on a type error. */
export async function compileFixtures(names: string[], flags: string[]) {
  mkdirSync(scratch, { recursive: true });
  const folder = mkdtempSync(join(scratch, 'compiled-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  await promisify(execFile)(process.execPath, [
    tsc,
    ...'--ignoreConfig --strict --skipLibCheck --declaration --target es2022 --module nodenext'.split(' '),
    ...['--rootDir', fixtures, '--outDir', folder, ...flags],
    ...names.map((name) => join(fixtures, name)),
  ]).catch((error: { stdout: string }) => {
    remove();
    throw new Error(`A fixture does not compile:\n${error.stdout}`);
  });
  return { folder, remove };
}
