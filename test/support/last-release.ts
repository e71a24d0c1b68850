import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import type * as Redis from '../../adapters/redis/index.js';
import type * as Root from '../../src/index.js';
import { cachedFolder } from './cached-folder.js';

/** The last release that wrote format 1 in Redis. */
const COMMIT = '9c1ef47';

/** Builds it from the repository's history. */
export async function formatOneRelease(): Promise<typeof Root & typeof Redis> {
  const built = cachedFolder(`release-${COMMIT}-redis`, (folder) => {
    const archive = join(folder, 'source.tar');
    execFileSync('git', ['archive', '-o', archive, COMMIT, 'src', 'adapters'], {
      cwd: join(import.meta.dirname, '../..'),
    });
    execFileSync('tar', ['-xf', archive, '-C', folder]);
    const entry = join(folder, 'entry.ts');
    writeFileSync(entry, "export * from './src/index.js'; export * from './adapters/redis/index.js';");
    const outfile = join(folder, 'release.mjs');
    buildSync({
      entryPoints: [entry],
      outfile,
      bundle: true,
      platform: 'node',
      format: 'esm',
      packages: 'external',
    });
  });
  return (await import(join(built, 'release.mjs'))) as typeof Root & typeof Redis;
}
