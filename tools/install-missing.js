// Installs the locked packages of the current folder, unless they are all there already.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function isMissing([folder, locked]) {
  if (!folder.startsWith('node_modules/') || locked.optional) return false;
  const manifest = `${folder}/package.json`;
  return !existsSync(manifest) || readJson(manifest).version !== locked.version;
}

if (Object.entries(readJson('package-lock.json').packages).some(isMissing)) {
  // `npm ci` would throw away a compiled sqlite3 along with the rest of node_modules.
  const command = existsSync('node_modules') ? 'install' : 'ci';
  console.error('Installing packages. Native ones can take a few minutes where they have to be compiled.');
  const { status } = spawnSync(`npm ${command} --include=dev --no-audit --no-fund`, {
    shell: true,
    stdio: 'inherit',
  });
  process.exitCode = status ?? 1;
}
