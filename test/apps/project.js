import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after } from 'node:test';
import { promisify } from 'node:util';

const run = promisify(execFile);

/** A folder with the packed package and `programs/`. It lies inside this one, where it finds every other package. */
export function createProject() {
  const scratch = join(import.meta.dirname, '.cache');
  mkdirSync(scratch, { recursive: true });
  const folder = mkdtempSync(join(scratch, 'project-'));
  after(() => rmSync(folder, { recursive: true, force: true }));

  const installed = 'node_modules/memoise-kit';
  cpSync(join(import.meta.dirname, installed), join(folder, installed), { recursive: true });
  const manifest = { type: 'module', dependencies: { 'memoise-kit': '*' } };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  cpSync(join(import.meta.dirname, 'programs'), folder, { recursive: true });

  const env = {
    ...process.env,
    DENO_DIR: join(folder, 'deno'),
    DENO_NO_UPDATE_CHECK: '1',
    BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
    DO_NOT_TRACK: '1',
  };
  return {
    folder,
    /** The JSON that a program prints. It must end by itself. */
    async report(command, args) {
      const { stdout } = await run(command, args, { cwd: folder, env, timeout: 30_000 });
      return JSON.parse(stdout);
    },
  };
}

export const binary = (name) => join(import.meta.dirname, 'node_modules/.bin', name);
