import assert from 'node:assert/strict';
import { join } from 'node:path';
import { promisify } from 'node:util';
import webpack from 'webpack';
import { scratchFolder } from './scratch-folder.js';

/** Bundles on webpack's defaults, which must give no warning. Gives the file that is loaded first. */
export async function webpackBundle(t, target, entry) {
  const path = scratchFolder(t);
  const { compilation } = await promisify(webpack)({
    mode: 'production',
    target,
    context: import.meta.dirname,
    entry,
    output: { path },
  });
  assert.deepEqual(
    [...compilation.errors, ...compilation.warnings].map(({ message }) => message),
    [],
  );
  return join(path, 'main.js');
}
