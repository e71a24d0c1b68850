import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { diskCache } from '../../adapters/disk/index.js';
import { forget, invalidateTags, memoise } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { temporaryFolder } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog, thrownBy } from '../support/errors.js';
import { counter, heldFunction } from '../support/runs.js';

const onlyFile = (dir: string) => join(dir, fs.readdirSync(dir)[0] as string);

it('keeps each entry in one file inside its directory, whatever the key', () => {
  const parent = temporaryFolder();
  const cache = diskCache({ dir: join(parent, 'new', 'cache') });
  const keys = ['', '..', '../../out', 'a/b', 'a\0', 'A', 'a', 'CON', '\ud800', '\ufffd', 'k'.repeat(50_000)];
  keys.forEach((key, position) => cache.set(key, position));

  expect(keys.map((key) => cache.get(key))).toEqual([...keys.keys()]);
  expect(diskCache({ dir: cache.dir }).keys().sort()).toEqual(keys.toSorted());
  expect(fs.readdirSync(parent, { recursive: true })).toHaveLength(keys.length + 2);
});

it('shows how to give a directory when handed a bare path', () => {
  expect(thrownBy(() => diskCache('cache' as never)).message).toContain('{ dir: path }');
});

it('compresses on request, and reads either sort of file', () => {
  const dir = temporaryFolder();
  diskCache({ dir, compress: true }).set('packed', 'x'.repeat(100_000));
  expect(fs.statSync(onlyFile(dir)).size).toBeLessThan(1000);
  diskCache({ dir }).set('plain', 1);

  expect(diskCache({ dir }).get('packed')).toHaveLength(100_000);
  expect(diskCache({ dir, compress: true }).get('plain')).toBe(1);
});

it('carries on after its directory has been deleted', () => {
  const cache = diskCache({ dir: temporaryFolder() });
  cache.set('a', 1);
  fs.rmSync(cache.dir, { recursive: true });

  expect([cache.get('a'), cache.size()]).toEqual([undefined, 0]);
  cache.set('b', 2);
  expect(cache.keys()).toEqual(['b']);
});

describe.each([false, true])('with compress: %s', (compress) => {
  it.each<[string, (file: Buffer) => Buffer | string]>([
    ['empty', () => ''],
    ['cut in its first line', (file) => file.subarray(0, 20)],
    ['short of its last byte', (file) => file.subarray(0, -1)],
    ['changed in one byte', (file) => file.fill((file.at(-6) ?? 0) ^ 1, file.length - 6, file.length - 5)],
    ['all zeros', (file) => file.fill(0)],
    ['in a later format', (file) => file.fill('9', 2, 3)],
  ])('a file that is %s is a reported miss, and is replaced', (_, damage) => {
    const dir = temporaryFolder();
    const { codes, onError } = errorLog();
    const next = memoise(counter(), { cache: diskCache({ dir, compress }), name: 'next', onError });
    next();
    fs.writeFileSync(onlyFile(dir), damage(fs.readFileSync(onlyFile(dir))));

    expect([next(), next()]).toEqual([2, 2]);
    expect(codes()).toEqual(['DAMAGED_ENTRY']);
    expect(fs.readdirSync(dir).filter((name) => name.startsWith('mk-'))).toHaveLength(1);
  });
});

it('does not serve a file that was copied over another key’s', () => {
  const [source, dir] = [temporaryFolder(), temporaryFolder()];
  const lines: string[] = [];
  const cache = diskCache({ dir, log: (line) => lines.push(line) });
  diskCache({ dir: source }).set('theirs', 1);
  cache.set('ours', 2);
  fs.copyFileSync(onlyFile(source), onlyFile(dir));

  expect(cache.get('ours')).toBeUndefined();
  expect(lines.join()).toContain('another key');
});

describe('temporary files', () => {
  it('are removed by the next writer once their process has died', async () => {
    const dir = temporaryFolder();
    await inAnotherProcess(`
      import { memoise } from 'memoise-kit';
      import { diskCache } from 'memoise-kit/disk';
      report(null);
      memoise(() => process.exit(), { cache: diskCache({ dir: ${JSON.stringify(dir)} }), name: 'exit' })();`);
    expect(onlyFile(dir)).toMatch(/\.tmp$/);

    diskCache({ dir }).set('a', 1);
    expect(fs.readdirSync(dir)).toEqual([expect.stringMatching(/\.cache$/)]);
  });

  it('from another machine are left for a day', () => {
    const clock = stoppedClock();
    const cache = diskCache({ dir: temporaryFolder() });
    cache.set('a', 1);
    const draft = `${onlyFile(cache.dir)}~00000000~1~token.tmp`;
    fs.writeFileSync(draft, 'half');
    cache.prune();
    expect([fs.existsSync(draft), cache.size()]).toEqual([true, 1]);

    clock.advance(25 * 3_600_000);
    cache.prune();
    expect(fs.existsSync(draft)).toBe(false);
  });

  it('of a run in progress survive a prune', async () => {
    const cache = diskCache({ dir: temporaryFolder() });
    const held = heldFunction();
    const call = memoise(held.fn, { cache, name: 'held' })();
    const run = await held.run(1);
    cache.prune();
    run.open('done');
    await call;
    expect(cache.size()).toBe(1);
  });

  it('are not left by a run that throws, or whose result is unstorable or too large', () => {
    const cache = diskCache({ dir: temporaryFolder(), maxSize: 500 });
    const { codes, onError } = errorLog();
    const results = [() => JSON.parse('{') as unknown, () => Math.max, () => 'x'.repeat(1000)];
    const produce = memoise((position: number) => results[position]?.(), { cache, name: 'produce', onError });

    expect(() => produce(0)).toThrow(SyntaxError);
    produce(1);
    produce(2);
    expect(codes()).toEqual(['UNSTORABLE_VALUE', 'VALUE_TOO_LARGE']);
    expect(fs.readdirSync(cache.dir)).toEqual([]);
  });
});

describe('other people’s files', () => {
  it('survive pruning, forget, clear and destroy, as does a cache with another extension', () => {
    const dir = temporaryFolder();
    for (const name of ['notes.cache', 'mk-notes.cache', 'work.tmp']) fs.writeFileSync(join(dir, name), 'x');
    fs.mkdirSync(join(dir, 'folder.cache'));
    diskCache({ dir, extension: '.other' }).set('a', 1);
    const before = fs.readdirSync(dir);
    const cache = diskCache({ dir, maxEntries: 1, pruneRate: 1 });
    const next = memoise(counter(), { cache, name: 'next' });
    next(1);
    next(2);
    expect(cache.size()).toBe(1);
    forget(next);
    cache.clear();
    cache.set('a', 2);
    cache.destroy();

    expect(fs.readdirSync(dir)).toEqual(before);
  });

  it('include a link to the directory, which destroy leaves', () => {
    const link = join(temporaryFolder(), 'link');
    fs.symlinkSync(temporaryFolder(), link);
    const cache = diskCache({ dir: link });
    cache.set('a', 1);
    cache.destroy();
    expect(fs.readdirSync(link)).toEqual([]);
  });
});

it('removes its default directory at exit with destroyOnExit', async () => {
  const dir = await inAnotherProcess(`
    import { diskCache } from 'memoise-kit/disk';
    const cache = diskCache({ destroyOnExit: true });
    cache.set('a', 1);
    report(cache.dir);`);
  expect(dir).toContain('memoise-kit-');
  expect(fs.existsSync(dir as string)).toBe(false);
});

describe('an entry that another instance replaced by one of the same size, and this one then read', () => {
  it('has the new age', () => {
    const clock = stoppedClock();
    const dir = temporaryFolder();
    const cache = diskCache({ dir });
    cache.set('a', 1, '1s');
    diskCache({ dir }).set('a', 2, '1h');
    cache.get('a');
    clock.advance(2000);
    cache.prune();
    expect(cache.get('a')).toBe(2);
  });

  it('has the new tags', () => {
    const dir = temporaryFolder();
    const on = (tags: string[]) =>
      memoise(counter(), { cache: diskCache({ dir }), name: 'next', version: '1', tags });
    const [ours, theirs] = [on(['old']), on(['old', 'new'])];
    ours();
    forget(theirs);
    theirs();
    expect(ours()).toBe(1);
    invalidateTags(ours, 'new');
    expect(ours()).toBe(2);
  });
});
