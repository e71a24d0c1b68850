import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { cachedFolder } from './cached-folder.js';
import { isOnPath } from './on-path.js';

/**
 * How to run `redis-server`: the one on PATH or, on Debian and Ubuntu, a copy unpacked into `.cache/`.
 *
 * @returns {{ path: string, env: NodeJS.ProcessEnv }}
 */
export function redisBinary() {
  if (isOnPath('redis-server')) return { path: 'redis-server', env: process.env };
  if (!isOnPath('apt-get')) throw notAvailable();
  try {
    return binaryIn(cachedFolder(`redis-${process.arch}`, unpackRedis));
  } catch (cause) {
    throw notAvailable(cause);
  }
}

function notAvailable(cause) {
  const installers = {
    'apt-get': 'sudo apt-get update && sudo apt-get install redis-server',
    dnf: 'sudo dnf install redis',
    apk: 'sudo apk add redis',
  };
  const command = installers[Object.keys(installers).find(isOnPath)] ?? 'brew install redis';
  return new Error(`No redis-server is on PATH and none could be unpacked. Run: ${command}`, { cause });
}

function binaryIn(folder) {
  const libraries = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.so(\.|$)/.test(file))
    .map((file) => join(folder, dirname(file)));
  const searchPath = [...new Set(libraries), process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
  return {
    path: join(folder, 'usr', 'bin', 'redis-server'),
    env: { ...process.env, LD_LIBRARY_PATH: searchPath },
  };
}

/** Downloads Redis and the libraries that this system lacks. Needs no root and writes only inside `folder`. */
function unpackRedis(folder) {
  const state = join(folder, 'apt');
  const archives = join(state, 'archives');
  mkdirSync(join(state, 'lists', 'partial'), { recursive: true });
  mkdirSync(join(archives, 'partial'), { recursive: true });

  const config = join(state, 'apt.conf');
  writeFileSync(
    config,
    [
      `Dir::State::Lists "${state}/lists";`,
      `Dir::State::Extended_States "${state}/extended_states";`,
      `Dir::Cache "${state}";`,
      `Dir::Cache::Archives "${archives}";`,
      `Dir::Log "${state}";`,
      'Debug::NoLocking "true";',
      'Acquire::Languages "none";',
      // The system's hooks would update the system's own caches.
      '#clear APT::Update::Pre-Invoke;',
      '#clear APT::Update::Post-Invoke;',
      '#clear APT::Update::Post-Invoke-Success;',
      '',
    ].join('\n'),
  );
  const apt = (...args) => execFileSync('apt-get', ['-c', config, '-qq', ...args], { stdio: 'pipe' });
  apt('update');
  // The server is a link to a program in redis-tools, so that package is needed here even where it is installed.
  apt('install', '--download-only', '--reinstall', '--no-install-recommends', 'redis-server', 'redis-tools');

  for (const file of readdirSync(archives).filter((name) => name.endsWith('.deb'))) {
    execFileSync('dpkg-deb', ['--extract', join(archives, file), folder], { stdio: 'pipe' });
  }
  rmSync(state, { recursive: true });

  const { path, env } = binaryIn(folder);
  execFileSync(path, ['--version'], { env, stdio: 'pipe' });
}
