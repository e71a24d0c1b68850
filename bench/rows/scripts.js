import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDirectory } from '../scratch-directory.js';
import { medianMilliseconds } from '../timing.js';
import { largeScriptRows } from './large-scripts.js';

const command = join(import.meta.dirname, '../../dist/src/cli/main.js');
const example = join(import.meta.dirname, '../../examples/scripts/normals.mjs');

const loop = `let state = 1;
let total = 0;
for (let step = 0; step < 500_000_000; step++) {
  state = (Math.imul(state, 1664525) + 1013904223) | 0;
  total = (total + (state >>> 24)) | 0;
}
console.log(state, total);
`;

/** Writes a script into a new folder. Gives its path, and a new cache directory at each call of `newDir`. */
function project(source) {
  const folder = scratchDirectory();
  const file = join(folder, 'script.mjs');
  let dirs = 0;
  writeFileSync(file, source);
  return { file, newDir: () => join(folder, `cache-${dirs++}`) };
}

function normals(count = '1_000_000') {
  const source = readFileSync(example, 'utf8');
  assert.match(source, /length: 1_000_000/);
  return project(source.replace('1_000_000', count));
}

const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8' });

async function measureRunScript(entrant) {
  const { runScript } = await import('../../dist/src/scripts/index.js');
  const { file, newDir } = normals(entrant === 'warm, 10 million' ? '10_000_000' : undefined);
  const run = (dir) => runScript(file, { dir, quiet: true });
  const dir = newDir();
  if (entrant !== 'cold') await run(dir);
  const check = ({ statements, stdout }) => {
    assert.match(stdout, /median/);
    const loaded = statements.filter(({ status }) => status === 'loaded');
    assert.equal(loaded.length, entrant === 'cold' ? 0 : 2);
  };
  return medianMilliseconds({ prepare: entrant === 'cold' ? newDir : () => dir, run, check });
}

function measureCommand(entrant) {
  const { file, newDir } = entrant === 'empty node' ? project('') : normals();
  const args = entrant === 'empty node' ? [file] : [command, 'run', file, '--dir', newDir()];
  // The draws are unseeded, so the same summary shows that they were loaded.
  const first = node(...args);
  const check = (printed) => assert.equal(printed, first);
  return medianMilliseconds({ prepare: () => undefined, run: () => node(...args), check });
}

function measureLoop(entrant) {
  const { file, newDir } = project(loop);
  const start = performance.now();
  const printed = entrant === 'node' ? node(file) : node(command, 'run', file, '--dir', newDir());
  const milliseconds = performance.now() - start;
  assert.equal(printed, '1010330881 -674417336\n');
  return milliseconds;
}

/** The targets: cold at least 80 times warm, which does not grow with the data; then at most 3; at most 1.3. */
export const scriptRows = [
  {
    title: 'A script of a million normals, by runScript',
    unit: 'ms',
    entrants: ['warm', 'warm, 10 million', 'cold'],
    rounds: 3,
    measure: measureRunScript,
  },
  {
    title: 'A script of a million normals, by the command',
    unit: 'ms',
    entrants: ['empty node', 'warm run'],
    measure: measureCommand,
  },
  {
    title: 'A script that loops over top-level variables',
    unit: 'ms',
    entrants: ['node', 'cold run'],
    rounds: 3,
    measure: measureLoop,
  },
  ...largeScriptRows,
];
