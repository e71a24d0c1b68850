import Keyv from 'keyv';
import { describe, expect, it, vi } from 'vitest';
import * as disk from '../../adapters/disk/index.js';
import * as redis from '../../adapters/redis/index.js';
import * as sqlite from '../../adapters/sqlite/index.js';
import * as root from '../../src/index.js';
import { closedAfterTest, emptyRedis } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog } from '../support/errors.js';
import { lastRelease } from '../support/last-release.js';
import { copyOf, storedJson } from '../support/stored-formats.js';

/*
 * Each store holds the calls 'a' and 'b' of versions 1 and 2 of `f`, those of version 2 with the tag 'second',
 * and a RangeError of `failing`, cached for a century. SQLite and Redis also have the lease of a run that was
 * killed, during which the tag 'earlier' was invalidated.
 */

const current = { ...root, ...disk, ...sqlite, ...redis };
const last = {
  ...(await lastRelease('memoise-kit')),
  ...(await lastRelease('memoise-kit/disk')),
  ...(await lastRelease('memoise-kit/sqlite')),
  ...(await lastRelease('memoise-kit/redis')),
};
const { dropCache, forget, invalidateTags, memoise } = current;
const options = { timeout: '15s', maxAge: Infinity } as const;

const stores = {
  'files with versions': (kit = current) => kit.diskCache({ dir: copyOf('memoised/disk') }),
  'a Keyv with versions': () =>
    new Keyv({ store: new Map(Object.entries(storedJson<object>('memoised/keyv.json'))) }),
  'SQLite with versions and invalidations': (kit = current) =>
    closedAfterTest(kit.sqliteCache(copyOf('memoised/cache.sqlite'), options)),
  'Redis in format 2': async (kit = current) => {
    const server = await emptyRedis();
    for (const command of storedJson<string[][]>('memoised/redis-commands.json'))
      await server.command(...command);
    return closedAfterTest(kit.redisCache(server.url, options));
  },
};

type Store = Keyv | root.Cache;

const f = (cache: Store, version: number) =>
  memoise(async (_id: string) => 'a miss', { cache, name: 'f', version });

const answers = async (cache: Store) => [
  await f(cache, 1)('a'),
  await f(cache, 1)('b'),
  await f(cache, 2)('a'),
  await f(cache, 2)('b'),
];

const failing = (cache: Store) =>
  memoise(async () => 'a miss', { cache, name: 'failing', version: 1, cacheErrors: () => Infinity });

describe.each(Object.entries(stores))('%s', (_, open) => {
  it('the results of both versions hit', async () => {
    expect(await answers(await open())).toEqual([
      'a from version 1',
      'b from version 1',
      'a from version 2',
      'b from version 2',
    ]);
  });

  it('a new version drops a call of the versions on record', async () => {
    const cache = await open();
    await dropCache(f(cache, 3), 'a');
    expect(await answers(cache)).toEqual(['a miss', 'b from version 1', 'a miss', 'b from version 2']);
  });

  it('a tag leads to its entries', async () => {
    const cache = await open();
    await invalidateTags(cache, 'second');
    expect(await answers(cache)).toEqual(['a from version 1', 'b from version 1', 'a miss', 'a miss']);
  });

  it('forgetting one function spares the cached error of another', async () => {
    const cache = await open();
    await forget(f(cache, 3));
    expect(await answers(cache)).toEqual(Array(4).fill('a miss'));
    await expect(failing(cache)()).rejects.toStrictEqual(new RangeError('down'));
  });

  it('an invalidation from before a run does not keep it from being stored', async () => {
    const run = vi.fn(async () => 1);
    const g = memoise(run, { cache: await open(), name: 'g', version: 1, tags: ['earlier'] });
    await g();
    await g();
    expect(run).toHaveBeenCalledOnce();
  });

  it('the last release takes the cached error for a miss, and reports nothing', async () => {
    const { errors, onError } = errorLog();
    const settings = { cache: await open(last), name: 'failing', version: 1, onError };
    const there = last.memoise(async () => 'a miss', {
      ...settings,
      staleWhileRevalidate: Infinity,
      maxAge: '1d',
    });
    expect([await there(), errors]).toEqual(['a miss', []]);
  });
});

it.each(Object.entries(stores).slice(0, 3))('the last release finds the results in %s', async (_, open) => {
  const there = last.memoise(async (_id: string) => 'a miss', {
    cache: await open(last),
    name: 'f',
    version: 1,
  });
  expect(await there('a')).toBe('a from version 1');
});

it('a cached error ends at its `fresh` time', async () => {
  const cache = stores['files with versions']();
  const fresh = 4951704383279;
  stoppedClock();
  vi.setSystemTime(fresh - 1);
  await expect(failing(cache)()).rejects.toThrow('down');
  vi.setSystemTime(fresh + 1);
  expect(await failing(cache)()).toBe('a miss');
});
