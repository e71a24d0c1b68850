// @keyv/redis 6 needs Node 22.
import { spawnSync } from 'node:child_process';
import { nodeBinary } from '../support/node-versions.js';

const vitest = ['../../node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)];
process.exitCode = spawnSync(nodeBinary(22), vitest, { stdio: 'inherit' }).status ?? 1;
