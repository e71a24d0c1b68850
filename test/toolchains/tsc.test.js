import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runNode } from './run-node.js';

for (const [module, resolution] of [
  ['commonjs', 'node10'],
  ['node16', 'node16'],
]) {
  test(`tsc finds the types of every subpath from CommonJS, with ${resolution} resolution`, async () => {
    const flags = `--noEmit --strict --types node --target es2022 --module ${module} --moduleResolution ${resolution}`;
    const { stdout } = await runNode([
      'node_modules/typescript/bin/tsc',
      ...flags.split(' '),
      'tsc/subpaths.ts',
    ]);
    assert.equal(stdout, '');
  });
}
