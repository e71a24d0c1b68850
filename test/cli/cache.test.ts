import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import KeyvSqlite from '@keyv/sqlite';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { Cache } from '../../adapters/contract/cache.js';
import { formatBytes } from '../../adapters/contract/units.js';
import { diskCache } from '../../adapters/disk/index.js';
import { redisCache } from '../../adapters/redis/index.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { memoise } from '../../src/index.js';
import { emptyRedis, temporaryFolder } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { startRedis } from '../support/redis-server.js';

const main = join(import.meta.dirname, '../../dist/src/cli/main.js');
const timeout = '15s';

function run(...args: string[]): Promise<{ status: unknown; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    execFile(process.execPath, [main, 'cache', ...args], { timeout: 20_000 }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}

async function json(...args: string[]): Promise<unknown> {
  const { stdout, ...rest } = await run(...args, '--json');
  expect(rest).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

async function fill(cache: Cache): Promise<Cache> {
  onTestFinished(() => cache.close());
  const user = memoise(async (id: number) => `${id}`.repeat(500), { cache, name: 'api/user' });
  await user(1);
  await user(2);
  await memoise(async () => 'x'.repeat(200), { cache, name: 'price' })();
  await cache.set('direct', 1);
  return cache;
}

describe.each<[string, () => string | Promise<string>, (target: string) => Cache]>([
  ['a directory', temporaryFolder, (dir) => diskCache({ dir, extension: '.bin' })],
  ['a SQLite file', () => join(temporaryFolder(), 'cache.db'), (file) => sqliteCache(file, { timeout })],
  ['a Redis URL', async () => (await emptyRedis()).url, (url) => redisCache(url, { timeout })],
])('given %s', (_, newTarget, open) => {
  it('stats counts entries and bytes by function, and keys lists them', async () => {
    const target = await newTarget();
    const cache = await fill(open(target));

    expect(await json('stats', target)).toMatchObject({
      entries: 4,
      bytes: (await cache.stats()).bytes,
      functions: [
        { name: 'api/user', entries: 2 },
        { name: 'price', entries: 1 },
        { name: null, entries: 1 },
      ],
    });
    expect(await json('keys', target)).toEqual((await cache.keys()).sort());
  });

  it('prune applies a limit, and clear removes one function’s entries or all', async () => {
    const target = await newTarget();
    const cache = await fill(open(target));

    expect(await json('prune', target, '--max-entries', '3')).toMatchObject({ removed: 1, entries: 3 });
    expect(await json('clear', target, '--function', 'api/user')).toMatchObject({ removed: 1, entries: 2 });
    expect((await run('clear', target)).stdout).toBe('Removed 2 entries; 0 left (0 B).\n');
    expect(await cache.size()).toBe(0);
  });
});

it('prints a table, and keys one a line with nothing for a terminal to obey', async () => {
  const dir = temporaryFolder();
  const cache = await fill(diskCache({ dir }));
  expect((await run('stats', dir)).stdout).toMatch(/^function +entries +size\napi\/user +2 +1\.\d kB\n/);
  expect((await run('keys', dir, '--function', 'price')).stdout).toMatch(/^memoise:price:\w+\n$/);

  await cache.clear();
  await cache.set('two\nlines\u001b', 1);
  expect((await run('keys', dir)).stdout).toBe('"two\\nlines\\u001b"\n');
});

it('says where to find the names when --function matches nothing', async () => {
  const dir = temporaryFolder();
  const cache = await fill(diskCache({ dir }));
  expect((await run('clear', dir, '--function', 'user')).stderr).toContain('cache stats');
  expect(await cache.size()).toBe(4);
});

it('rounds a size up to the next unit', () => {
  expect([0, 999, 1000, 999_999, 1e15].map(formatBytes)).toEqual([
    '0 B',
    '999 B',
    '1.0 kB',
    '1.0 MB',
    '1000.0 TB',
  ]);
});

it('prunes by age and by size, and without a limit only what has expired', async () => {
  const clock = stoppedClock();
  const cache = diskCache({ dir: temporaryFolder() });
  clock.advance(-7_200_000);
  cache.set('expired', 1, '1m');
  cache.set('old', 1);
  clock.advance(7_200_000);
  cache.set('large', 'x'.repeat(900));
  cache.set('small', 'x'.repeat(100));

  expect(await json('prune', cache.dir)).toMatchObject({ entries: 3 });
  expect(await json('prune', cache.dir, '--max-age', '1h')).toMatchObject({ removed: 1, entries: 2 });
  await json('prune', cache.dir, '--max-size', '1kB');
  expect(cache.keys()).toEqual(['small']);
});

it('clears nothing in a directory but the cache’s files', async () => {
  const dir = temporaryFolder();
  diskCache({ dir }).set('a', 1);
  const foreign = [`${readdirSync(dir)[0]?.replace('.cache', '')}_copy`, 'notes.cache'];
  for (const name of foreign) writeFileSync(join(dir, name), '');
  await json('clear', dir);
  expect(readdirSync(dir).sort()).toEqual(foreign);
});

it('does not change an application’s database by looking at it, and points to --namespace', async () => {
  const file = join(temporaryFolder(), 'app.db');
  const store = new KeyvSqlite(`sqlite://${file}`);
  onTestFinished(() => store.disconnect());
  const cache = sqliteCache(store, { namespace: 'staging', timeout });
  await cache.set('a', 1);
  await cache.close();
  const before = readFileSync(file);

  expect((await run('stats', file)).stderr).toContain('--namespace');
  expect(await json('keys', file, '--namespace', 'staging')).toEqual(['a']);
  expect(readFileSync(file).equals(before)).toBe(true);
});

describe('a wrong call exits with 2 and changes nothing:', () => {
  it.each<[string, (dir: string) => string[], string]>([
    ['no cache', () => ['stats'], 'missing required argument'],
    ['a path that is not there', (dir) => ['stats', join(dir, 'absent.db')], 'does not exist'],
    ['a file that is no cache', (dir) => ['clear', join(dir, 'notes.txt')], 'not a file that sqliteCache()'],
    ['a limit that makes no sense', (dir) => ['prune', dir, '--max-size', 'lots'], '--max-size'],
    ['a namespace on disk', (dir) => ['clear', dir, '--namespace', 'a'], 'no namespaces'],
  ])('%s', async (_, args, message) => {
    const dir = temporaryFolder();
    writeFileSync(join(dir, 'notes.txt'), 'Some notes. '.repeat(100));
    const { status, stdout, stderr } = await run(...args(dir));
    expect([status, stdout, readdirSync(dir)]).toEqual([2, '', ['notes.txt']]);
    expect(stderr).toContain(message);
  });
});

it('exits with 1 when Redis is down, and never prints a password', async () => {
  const redis = await startRedis();
  await redis.stop();
  const address = `me:sesame@127.0.0.1:${redis.port}`;
  const results = [
    await run('stats', `redis://${address}`),
    await run('stats', address),
    await run('stats', `valkey://${address}`),
    await run(`redis://${address}`),
  ];
  expect(results.map(({ status }) => status)).toEqual([1, 2, 2, 2]);
  expect(JSON.stringify(results)).not.toContain('sesame');
});

it('explains itself with --help', async () => {
  const { status, stdout } = await run('--help');
  expect(status).toBe(0);
  expect(stdout).toMatch(/stats[^]*keys[^]*prune[^]*clear[^]*Examples:/);
  expect((await run('prune', '--help')).stdout).toMatch(/--max-size[^]*--max-entries[^]*--max-age/);
});
