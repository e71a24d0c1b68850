import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { CacheOptions } from '../../src/index.js';
import {
  describeEach,
  disk,
  fill,
  keyv,
  memory,
  redis,
  singleAdapters,
  sqlite,
} from '../support/adapters.js';
import { temporaryFolder } from '../support/backends.js';
import { rejectionOf } from '../support/errors.js';

const badValues = Object.entries({
  maxSize: [-1, NaN, 'large', '10', '5m', null],
  maxEntries: [-1, 1.5, NaN, '10', null],
  maxAge: [-1, NaN, 'soon', '10', '5MB', null],
  evict: ['LRU', 'random', true],
  missing: [0, 'none', null],
  log: [true, '', {}],
  maxItems: [10],
});

describeEach(singleAdapters, ({ open }) => {
  test.each(badValues)('a bad %s is refused by name when the cache is made', async (option, values) => {
    for (const value of values) {
      const error = await rejectionOf(open({ [option]: value }));
      expect([error.code, error.message]).toEqual([
        'INVALID_OPTION',
        expect.stringContaining(`\`${option}\``),
      ]);
    }
  });

  test('an option that is undefined counts as absent', async () => {
    const cache = await open({
      maxSize: undefined,
      maxEntries: undefined,
      maxAge: undefined,
      evict: undefined,
    });
    await cache.set('a', 1);
    expect(await cache.get('a')).toBe(1);
  });

  test('log is given a line for each read, write and removal', async () => {
    const lines: string[] = [];
    const cache = await open({ maxEntries: 1, maxSize: '5kB', log: (line) => lines.push(line) });
    await cache.get('a');
    await cache.set('a', 'secret');
    await cache.get('a');
    await cache.set('b\n', 'secret');
    await cache.set('c', 'x'.repeat(10_000));
    await cache.delete('b\n');
    await cache.clear();
    expect(lines).toEqual([
      'get "a": miss',
      'set "a"',
      'get "a": hit',
      'evict "a": maxEntries',
      'set "b\\n"',
      'set "c": too large',
      'delete "b\\n"',
      'clear "*"',
    ]);
  });

  test('a log that throws does not disturb the cache', async () => {
    const cache = await open({
      maxEntries: 1,
      log() {
        throw new Error('The log is full.');
      },
    });
    await fill(cache, 'ab');
    expect([await cache.get('b'), await cache.keys()]).toEqual(['b', ['b']]);
  });
});

describeEach([disk, sqlite, redis], ({ open }) => {
  test('log can be the path of a file, whose folder is created', async () => {
    const log = join(temporaryFolder(), 'logs', 'cache.log');
    const cache = await open({ log } as never);
    await cache.set('a', 1);
    await cache.get('a');
    expect(readFileSync(log, 'utf8')).toMatch(/^\S+Z set "a"\n\S+Z get "a": hit\n$/);
  });
});

describeEach([memory, keyv], ({ open }) => {
  test('log cannot be a path, as the cache also runs in a browser', async () => {
    const error = await rejectionOf(open({ log: join(temporaryFolder(), 'cache.log') } as never));
    expect(error.message).toContain('`log` must be a function');
  });
});

class Point {
  x = 1;
}

describeEach(
  singleAdapters.filter((adapter) => adapter.serialises),
  ({ open }) => {
    test('an instance of one of `classes` comes back as an instance', async () => {
      const cache = await open({ classes: { Point } } as CacheOptions);
      await cache.set('a', [new Point()]);
      expect(await cache.get('a')).toStrictEqual([new Point()]);
    });

    test('`codec` replaces the built-in encoding', async () => {
      const codec = { encode: String, decode: (text: string) => `decoded ${text}` };
      const cache = await open({ codec } as CacheOptions);
      await cache.set('a', 1);
      expect(await cache.get('a')).toBe('decoded 1');
    });

    test('set refuses a value that cannot be stored whole, and gives the path', async () => {
      const cache = await open();
      const error = await rejectionOf((async () => cache.set('a', { origin: new Point() }))());
      expect([error.code, error.message]).toEqual(['UNSTORABLE_VALUE', expect.stringContaining('.origin')]);
      expect(await cache.has('a')).toBe(false);
    });

    test('a value is stored as it was when set was called', async () => {
      const cache = await open();
      const list = [1];
      const setting = cache.set('a', list);
      list.push(2);
      await setting;
      (await cache.get<number[]>('a'))?.push(3);
      expect(await cache.get('a')).toEqual([1]);
    });
  },
);
