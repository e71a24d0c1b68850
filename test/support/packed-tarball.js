import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';

const root = join(import.meta.dirname, '../..');

/** The path of the packed package: MEMOISE_KIT_TARBALL, or else one that is packed now, which rebuilds dist/. */
export function packedTarball() {
  if (process.env.MEMOISE_KIT_TARBALL) return resolve(process.env.MEMOISE_KIT_TARBALL);
  const folder = join(root, '.cache');
  mkdirSync(folder, { recursive: true });
  const options = { cwd: root, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] };
  execFileSync(process.execPath, ['tools/install-missing.js'], { ...options, stdio: 'inherit' });
  const printed = execFileSync('npm', ['pack', '--silent', '--pack-destination', folder], options);
  return join(folder, printed.trim().split('\n').at(-1));
}
