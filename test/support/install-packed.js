// Unpacks the package into node_modules/ of the current folder, a package under test/, without touching its
// lockfile. What the package depends on is found in the root's node_modules/, so sqlite3 is compiled only once.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { packedTarball } from './packed-tarball.js';

const folder = 'node_modules/memoise-kit';
const tarball = packedTarball();
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
execFileSync('tar', ['-xzf', tarball, '-C', folder, '--strip-components=1'], { stdio: 'inherit' });
