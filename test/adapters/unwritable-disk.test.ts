import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { diskCache } from '../../adapters/disk/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { temporaryFolder } from '../support/backends.js';

const PRELUDE = `
  import { memoise } from 'memoise-kit';
  import { diskCache } from 'memoise-kit/disk';
  import { sqliteCache } from 'memoise-kit/sqlite';
  const dir = process.env.DIR;
  const codes = new Set();
  const filler = (cache) =>
    memoise((length) => 'x'.repeat(length), { cache, name: 'filler', onError: ({ code }) => codes.add(code) });`;

/** Root may write anywhere. */
const GIVE_UP_ROOT = 'if (process.getuid() === 0) process.setuid(65534);';
const WITH_SMALL_FILES = { node: 'sh', flags: ['-c', 'ulimit -f 1000 && exec "$0" "$@"', process.execPath] };

const openers = [
  ['disk', 'diskCache({ dir })'],
  ['SQLite', "sqliteCache(dir + '/cache.sqlite', { timeout: '10s' })"],
];

function makeReadOnly(dir: string): void {
  chmodSync(dir, 0o555);
  onTestFinished(() => chmodSync(dir, 0o755));
}

it.each(openers)('a full disk costs a %s cache the entry, not the call', async (_, open) => {
  const dir = temporaryFolder();
  const result = await inAnotherProcess(
    `${PRELUDE}
    const cache = ${open};
    await cache.set('before', 1);
    const { length } = await filler(cache)(3_000_000);
    await cache.set('after', 2);
    report({ length, codes: [...codes], keys: (await cache.keys()).sort() });`,
    { ...WITH_SMALL_FILES, env: { DIR: dir } },
  );
  expect(result).toEqual({ length: 3_000_000, codes: ['STORE_FAILED'], keys: ['after', 'before'] });
  expect(readdirSync(dir).filter((name) => name.endsWith('.tmp'))).toEqual([]);
});

it.each(openers)('a %s cache whose directory cannot be created costs no call', async (_, open) => {
  const parent = temporaryFolder();
  makeReadOnly(parent);
  const result = await inAnotherProcess(
    `${PRELUDE}
    await import('@keyv/sqlite');
    sqliteCache(':memory:');
    ${GIVE_UP_ROOT}
    const fill = filler(${open});
    report({ answers: [await fill(1), await fill(2)], codes: [...codes] });`,
    { env: { DIR: join(parent, 'cache') } },
  );
  expect(result).toEqual({ answers: ['x', 'xx'], codes: ['STORE_FAILED'] });
});

it('a read-only directory still gives its hits, and synchronous answers to misses', async () => {
  const dir = temporaryFolder();
  diskCache({ dir }).set('kept', 1);
  for (const name of readdirSync(dir)) chmodSync(join(dir, name), 0o444);
  makeReadOnly(dir);
  const result = await inAnotherProcess(
    `${PRELUDE}
    ${GIVE_UP_ROOT}
    const cache = diskCache({ dir });
    report({ miss: filler(cache)(2), hit: cache.get('kept'), codes: [...codes] });`,
    { env: { DIR: dir } },
  );
  expect(result).toEqual({ miss: 'xx', hit: 1, codes: ['STORE_FAILED'] });
});
