import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { NO_TAGS } from '../../adapters/contract/entry.js';
import { toFile } from '../../adapters/disk/entry-file.js';
import { entryName } from '../../adapters/disk/file-names.js';
import { diskCache } from '../../adapters/disk/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { temporaryFolder } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { thrownBy } from '../support/errors.js';

const filesIn = (dir: string) => fs.readdirSync(dir).length;

/** Links to one entry, which are far quicker to make than as many entries. */
function directoryOf(count: number): string {
  const dir = temporaryFolder();
  const model = join(temporaryFolder(), 'model');
  const terms = { written: Date.now(), fresh: Infinity, expires: Infinity, tags: NO_TAGS, promised: false };
  fs.writeFileSync(model, toFile('old', terms, '0', false));
  fs.utimesSync(model, 1, 1);
  for (let key = 0; key < count; key++) fs.linkSync(model, join(dir, entryName(`old ${key}`, '.cache')));
  return dir;
}

/** Gives a function that says how many files were opened, examined or deleted since it was last called. */
function countFileOperations(): () => number {
  const spies = (['openSync', 'statSync', 'unlinkSync'] as const).map((name) => vi.spyOn(fs, name));
  syncBuiltinESMExports();
  onTestFinished(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  });
  return () => {
    const count = spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0);
    vi.clearAllMocks();
    return count;
  };
}

it('prunes at every twentieth write, or at the first after five seconds', () => {
  const clock = stoppedClock();
  const cache = diskCache({ dir: temporaryFolder(), maxEntries: 2 });
  for (let key = 0; key < 20; key++) cache.set(`${key}`, key);
  expect(filesIn(cache.dir)).toBe(20);
  cache.set('20', 20);
  expect(cache.keys().sort()).toEqual(['19', '20']);

  cache.set('a', 0);
  clock.advance(5000);
  cache.set('b', 0);
  expect(cache.keys().sort()).toEqual(['a', 'b']);
});

it('holds instances to one limit, in one order of use that outlasts a restart', () => {
  const options = { dir: temporaryFolder(), maxEntries: 3, pruneRate: 1 };
  const [first, second] = [diskCache(options), diskCache(options)];
  first.set('a', 1);
  second.set('b', 2);
  first.set('c', 3);
  second.get('a');
  first.set('d', 4);
  expect(second.keys().sort()).toEqual(['a', 'c', 'd']);

  first.get('c');
  diskCache(options).set('e', 5);
  expect(first.keys().sort()).toEqual(['c', 'd', 'e']);
});

it('keeps the files’ real size within maxSize', () => {
  const cache = diskCache({ dir: temporaryFolder(), maxSize: 5000, pruneRate: 1 });
  for (let key = 0; key < 20; key++) cache.set(`${key}`, 'é'.repeat(450));
  const sizes = fs.readdirSync(cache.dir).map((name) => fs.statSync(join(cache.dir, name)).size);
  expect(cache.stats()).toMatchObject({ entries: 5, bytes: sizes.reduce((sum, size) => sum + size) });
});

it('makes room on a full disk by removing what has expired', () => {
  const clock = stoppedClock();
  const cache = diskCache({ dir: temporaryFolder() });
  cache.set('old', 1, '1s');
  clock.advance(5000);
  const write = vi.spyOn(fs, 'writeFileSync').mockImplementation(() => {
    throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  });
  onTestFinished(() => write.mockRestore());

  expect(thrownBy(() => cache.set('new', 2)).code).toBe('STORE_FAILED');
  expect(filesIn(cache.dir)).toBe(0);
});

describe('a large directory', () => {
  it('of 40,000 files is pruned a bounded amount at each write, and then costs little', () => {
    stoppedClock();
    const cache = diskCache({ dir: directoryOf(40_000), maxEntries: 30_000, pruneRate: 1 });
    const operations = countFileOperations();
    const costs = Array.from({ length: 40 }, (_, key) => {
      cache.set(`${key}`, key);
      return operations();
    });

    expect(Math.max(...costs)).toBeLessThan(8100);
    expect(Math.max(...costs.slice(-20))).toBeLessThan(20);
    expect(filesIn(cache.dir)).toBe(30_000);
    expect(cache.get('0')).toBe(0);
  });

  it('is held to its limit even by a script that writes once', async () => {
    const dir = directoryOf(5000);
    await inAnotherProcess(`
      import { diskCache } from 'memoise-kit/disk';
      report(diskCache({ dir: ${JSON.stringify(dir)}, maxEntries: 4500 }).set('new', 1));`);
    expect(filesIn(dir)).toBe(4500);
  });

  it('is not read to the end on closing, when it is well within its limits', () => {
    const cache = diskCache({ dir: directoryOf(5000) });
    cache.set('new', 1);
    const operations = countFileOperations();
    cache.close();
    expect(operations()).toBe(0);
  });
});
