import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder } from './cached-folder.js';
import { isOnPath } from './on-path.js';

/**
 * The path of a Node binary of this major version, fetched on first use: conda-forge's build where micromamba
 * is installed, else the one that the `node` package repacks. It stays out of `node_modules`, where it would
 * take the place of `node` in every npm script.
 *
 * @param {22 | 24} major
 */
export function nodeBinary(major) {
  const folder = cachedFolder(`node-${major}-${process.platform}-${process.arch}`, (draft) =>
    (isOnPath('micromamba') ? fromCondaForge : fromNpm)(major, draft),
  );
  const conda = join(folder, 'conda', 'bin', 'node');
  return existsSync(conda) ? conda : join(folder, 'node_modules', 'node', 'bin', 'node');
}

function fromCondaForge(major, folder) {
  const where = ['--prefix', join(folder, 'conda'), '--override-channels', '--channel', 'conda-forge'];
  execFileSync('micromamba', ['create', '--yes', '--quiet', ...where, `nodejs=${major}`], { stdio: 'pipe' });
}

function fromNpm(major, folder) {
  const manifest = { private: true, dependencies: { node: `${major}` }, allowScripts: { node: true } };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  // The package's install script is what picks the binary for this platform.
  execFileSync('npm', ['install', '--ignore-scripts=false', '--no-audit', '--no-fund'], {
    cwd: folder,
    stdio: 'pipe',
  });
}
