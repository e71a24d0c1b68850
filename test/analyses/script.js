// Runs scripts beside this package's node_modules, under plain Node and through the installed command.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const modules = join(import.meta.dirname, 'node_modules');
const command = join(modules, 'memoise-kit/dist/src/cli/main.js');

export function folderFor(t, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'analysis-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  symlinkSync(modules, join(folder, 'node_modules'));
  write(folder, files);
  return folder;
}

export function write(folder, files) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
}

export function node(cwd, args, env = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { PATH: process.env.PATH, ...env }, timeout: 60_000 };
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}

export const memoiseKit = (cwd, args, env) => node(cwd, [command, ...args], env);

/**
 * Runs s.mjs cold, warm, and after each `«old»«new»` in any file has turned new, and expects Node's output each
 * time. A line that ends in `// warm` must be loaded in the warm run, and one that ends in `// loads` after the edit too.
 */
export async function agreesWithNode(t, files, env) {
  const [ours, plain] = [folderFor(t), folderFor(t)];
  const marked = (words) =>
    files['s.mjs'].split('\n').flatMap((line, index) => (words.test(line) ? [index + 1] : []));
  const rounds = [
    ['$1', []],
    [undefined, marked(/\/\/ (?:warm|loads)$/)],
    ['$2', marked(/\/\/ loads$/)],
  ];
  let last;
  for (const [side, wanted] of rounds) {
    for (const [name, text] of side ? Object.entries(files) : []) {
      if (side === '$2' && !text.includes('«')) continue;
      for (const folder of [ours, plain]) write(folder, { [name]: text.replace(/«(.*?)»«(.*?)»/g, side) });
    }
    const expected = await node(plain, ['s.mjs'], env);
    assert.equal(expected.status, 0, expected.stderr);
    last = await memoiseKit(ours, ['run', 's.mjs', '--verbose'], env);
    assert.deepEqual([last.status, last.stdout], [0, expected.stdout], `${last.stdout}\n${last.stderr}`);
    const loaded = Array.from(last.stderr.matchAll(/^\d+ loaded \(line (\d+)/gm), ([, line]) => Number(line));
    const missing = wanted.filter((line) => !loaded.includes(line));
    assert.deepEqual(missing, [], `Lines ${missing} ran:\n${last.stderr}`);
  }
  return { folder: ours, log: last.stderr };
}
