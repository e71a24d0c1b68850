import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';
import type * as Disk from '../../adapters/disk/index.js';
import type * as Redis from '../../adapters/redis/index.js';
import type * as Sqlite from '../../adapters/sqlite/index.js';
import type * as Dependencies from '../../src/dependencies/index.js';
import type * as Documents from '../../src/documents/index.js';
import type * as Root from '../../src/index.js';
import type * as Scripts from '../../src/scripts/index.js';
import { cachedFolder } from './cached-folder.js';

/** Today's types, of which the last release has a part. */
interface EntryPoints {
  'memoise-kit': typeof Root;
  'memoise-kit/disk': typeof Disk;
  'memoise-kit/sqlite': typeof Sqlite;
  'memoise-kit/redis': typeof Redis;
  'memoise-kit/dependencies': typeof Dependencies;
  'memoise-kit/scripts': typeof Scripts;
  'memoise-kit/documents': typeof Documents;
}

const archive = readFileSync(new URL('../fixtures/last-release/9c1ef47.tar.br', import.meta.url));
const digest = createHash('sha256').update(archive).digest('hex').slice(0, 8);

/** A project that has the last release installed, with its own dependencies. Its optional peers are ours. */
const project = cachedFolder(`last-release-${digest}`, (folder) => {
  const installed = join(folder, 'node_modules/memoise-kit');
  mkdirSync(installed, { recursive: true });
  execFileSync('tar', ['-xf', '-', '-C', installed], { input: brotliDecompressSync(archive) });
  // Without it, the name would lead to the repository's own package.
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
});

/** The folder of the package, for a project to link to. */
export const lastReleaseFolder = join(project, 'node_modules/memoise-kit');

/** Its `memoise-kit` command, for Node to run. */
export const lastReleaseCommand = join(lastReleaseFolder, 'dist/src/cli/main.js');

export async function lastRelease<Name extends keyof EntryPoints>(name: Name): Promise<EntryPoints[Name]> {
  const file = createRequire(join(project, 'package.json')).resolve(name);
  return (await import(pathToFileURL(file).href)) as EntryPoints[Name];
}
