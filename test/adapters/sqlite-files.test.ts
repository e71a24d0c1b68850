import { copyFileSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { memoise } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { closedAfterTest, temporaryFolder } from '../support/backends.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter } from '../support/runs.js';

const newFile = () => join(temporaryFolder(), 'cache.sqlite');
const open = (file: string) => closedAfterTest(sqliteCache(file, { timeout: '15s' }));
const inWorker = (file: string, source: string) =>
  inAnotherProcess(`import { sqliteCache } from 'memoise-kit/sqlite';
    const cache = sqliteCache(${JSON.stringify(file)}, { timeout: '15s' });
    ${source}`);

it.each([
  ['the file and its log are', ['', '-wal', '-shm']],
  ['only the file is', ['']],
])('workers agree after %s deleted', async (_, endings) => {
  const file = newFile();
  const cache = open(file);
  await cache.set('a', 'old');
  for (const ending of endings) rmSync(file + ending);

  await inWorker(file, "report(await cache.set('a', 'new'));");
  expect(await cache.get('a')).toBe('new');
  await cache.set('b', 'ours');
  expect(await inWorker(file, "report([await cache.get('a'), await cache.get('b')]);")).toEqual([
    'new',
    'ours',
  ]);
});

it('starts a log that others can find, after its own was deleted', async () => {
  const file = newFile();
  const cache = open(file);
  await cache.set('a', 1);
  for (const ending of ['-wal', '-shm']) rmSync(file + ending);
  await cache.set('a', 2);
  expect(await inWorker(file, "report(await cache.get('a'));")).toBe(2);
});

it('takes up a file that is moved into its place, without the old one’s log', async () => {
  const [file, other] = [newFile(), newFile()];
  const [cache, source] = [open(file), open(other)];
  await cache.set('old', 1);
  await source.set('new', 2);
  await source.close();
  renameSync(other, file);
  expect(await cache.keys()).toEqual(['new']);
});

it.each([
  ['from its third page on', (bytes: Buffer) => bytes.fill(0x55, 8192)],
  ['in its first page', (bytes: Buffer) => bytes.fill(0x55, 100, 2048)],
])(
  'reports a file that is damaged %s, leaves it as it is, and resumes once it is gone',
  async (_, damage) => {
    const [file, whole] = [newFile(), newFile()];
    const writer = open(whole);
    await Promise.all(Array.from({ length: 200 }, (_, key) => writer.set(`${key}`, 'x'.repeat(999))));
    await writer.close();
    copyFileSync(whole, file);
    const damaged = damage(readFileSync(file));
    writeFileSync(file, damaged);

    const { errors, onError } = errorLog();
    const cache = open(file);
    const next = memoise(asyncCounter(), { cache, name: 'next', onError });
    expect([await next(), await next()]).toEqual([1, 2]);
    await expect(cache.set('a', 1)).rejects.toThrow('Delete it or move it away');
    expect(errors.map(({ message }) => message)).toEqual([expect.stringContaining(file)]);
    expect(readFileSync(file).equals(damaged)).toBe(true);

    rmSync(file);
    await expect.poll(async () => (await next()) === (await next()), { timeout: 15_000 }).toBe(true);
  },
);
