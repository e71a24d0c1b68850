// Keyv 6 needs Node 22. The root's vitest runs the suite, as it does the helpers that open the caches.
import { spawnSync } from 'node:child_process';
import { nodeBinary } from '../support/node-versions.js';

const args = ['node_modules/vitest/vitest.mjs', 'run', '--mode', 'keyv-suite', ...process.argv.slice(2)];
const cwd = new URL('../..', import.meta.url);
process.exitCode = spawnSync(nodeBinary(22), args, { cwd, stdio: 'inherit' }).status ?? 1;
