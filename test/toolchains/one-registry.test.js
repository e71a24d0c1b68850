import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { build } from 'esbuild';
import { nodeBinary } from '../support/node-versions.js';
import { passesInJest } from './passes-in-jest.js';
import { runNode } from './run-node.js';
import { scratchFolder } from './scratch-folder.js';
import { webpackBundle } from './webpack-bundle.js';

const program = join(import.meta.dirname, 'import-and-require.cjs');

test('forgetAll from import reaches a function made through require, in Node 20, 22 and 24', () => {
  for (const node of [process.execPath, nodeBinary(22), nodeBinary(24)])
    assert.equal(execFileSync(node, [program], { encoding: 'utf8' }), 'one copy, one registry\n');
});

for (const platform of ['node', 'browser']) {
  test(`esbuild bundles one copy for ${platform}`, async (t) => {
    const outfile = join(scratchFolder(t), 'main.cjs');
    await build({ entryPoints: [program], bundle: true, platform, outfile });
    assert.equal((await runNode([outfile])).stdout, 'one copy, one registry\n');
  });
}

test('webpack bundles one copy', async (t) => {
  const file = await webpackBundle(t, 'node', program);
  assert.equal((await runNode([file])).stdout, 'one copy, one registry\n');
});

test('the two builds share their functions where Node cannot require an ES module', async () => {
  assert.equal(
    (await runNode(['--no-experimental-require-module', program])).stdout,
    'two copies, one registry\n',
  );
});

test('the two builds share their functions in Jest with ES modules', async () => {
  const env = { NODE_OPTIONS: '--experimental-vm-modules' };
  assert.equal(await passesInJest(join(import.meta.dirname, 'jest-esm'), [], env), 1);
});
