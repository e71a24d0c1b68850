import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder } from './cached-folder.js';

/**
 * The path of a Node binary of this major version, fetched on first use. It stays out of `node_modules`, where
 * it would take the place of `node` in every npm script.
 *
 * @param {22 | 24} major
 */
export function nodeBinary(major) {
  const folder = cachedFolder(`node-${major}-${process.platform}-${process.arch}`, (draft) => {
    const manifest = { private: true, dependencies: { node: `${major}` }, allowScripts: { node: true } };
    writeFileSync(join(draft, 'package.json'), JSON.stringify(manifest));
    // The package's install script is what picks the binary for this platform.
    execFileSync('npm', ['install', '--ignore-scripts=false', '--no-audit', '--no-fund'], {
      cwd: draft,
      stdio: 'pipe',
    });
  });
  return join(folder, 'node_modules', 'node', 'bin', 'node');
}
