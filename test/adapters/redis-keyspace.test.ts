import { describe, expect, it, onTestFinished } from 'vitest';
import { redisCache, type RedisCacheOptions } from '../../adapters/redis/index.js';
import { backendOf } from '../../adapters/contract/cache.js';
import { dropCache, forget, hasCache, invalidateTags, memoise } from '../../src/index.js';
import { emptyRedis } from '../support/backends.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter } from '../support/runs.js';

const PATIENTLY = { timeout: 15_000 };
const PREFIX = 'memoise-kit:1:default:{0}:';
const upTo = (count: number) => Array.from({ length: count }, (_, position) => `${position}`);

async function setUp() {
  const redis = await emptyRedis();
  return {
    redis,
    open: (options?: RedisCacheOptions) => {
      const cache = redisCache(redis.url, { ...PATIENTLY, ...options });
      onTestFinished(() => cache.close());
      return cache;
    },
    keys: async () => ((await redis.command('KEYS', '*')) as string[]).sort(),
    index: async () => (await redis.command('ZRANGE', `${PREFIX}order`, 0, -1)) as string[],
    /** How often each command ran during an action, also from within scripts. */
    async commandsOf(action: () => Promise<unknown>) {
      await redis.command('CONFIG', 'RESETSTAT');
      await action();
      const lines = ((await redis.command('INFO', 'commandstats')) as string).matchAll(
        /cmdstat_(\w+):calls=(\d+)/g,
      );
      return Object.fromEntries([...lines].map(([, name = '', calls]) => [name, Number(calls)]));
    },
  };
}

it('touches only its own keys, whatever a glob would match', async () => {
  const { redis, open, keys } = await setUp();
  for (const key of ['session:1', 'a', 'keyv::a', 'memoise-kit:other']) await redis.command('SET', key, 1);
  for (const namespace of ['abc', 'a:b', 'A']) await open({ namespace }).set('key', 1);
  const before = await keys();

  for (const namespace of ['a', 'a*', 'a_c', 'a?c', '[a]bc', '*', '{0}']) {
    const cache = open({ namespace });
    const next = memoise(asyncCounter(), { cache, name: '*' });
    await next();
    await forget(next);
    await cache.set('key', 2);
    await cache.prune();
    await cache.destroy();
  }
  expect(await keys()).toEqual(before);
});

it.each(['clear', 'forget', 'invalidateTags', 'a lower limit'] as const)(
  'removes many entries for %s in bounded batches, without KEYS or FLUSH',
  async (way) => {
    const { open, commandsOf, keys } = await setUp();
    const cache = open();
    const next = memoise(asyncCounter(), { cache, name: 'next', tags: ['all'] });
    await Promise.all(upTo(1100).map((key) => next(key)));
    expect(await cache.size()).toBe(1100);

    const commands = await commandsOf(
      {
        clear: () => cache.clear(),
        forget: async () => forget(next),
        invalidateTags: async () => invalidateTags(cache, 'all'),
        'a lower limit': () => open({ maxEntries: 0 }).prune(),
      }[way],
    );
    expect(Object.keys(commands).filter((name) => /^(keys|flush)/.test(name))).toEqual([]);
    expect((commands.evalsha ?? 0) + (commands.eval ?? 0)).toBeGreaterThanOrEqual(1100 / 200);
    expect(await keys()).toEqual([]);
  },
);

it('sends a turn’s misses as one command of each kind, and its hits as one MGET', async () => {
  const { open, commandsOf } = await setUp();
  const next = memoise(asyncCounter(), { cache: open({ maxSize: '1GB' }), name: 'next' });
  const turn = () => Promise.all(upTo(20).map((key) => next(key)));

  expect(await commandsOf(turn)).toMatchObject({ mget: 1, eval: 2 });
  await turn();
  const hits = await commandsOf(turn);
  expect([hits.mget, hits.get]).toEqual([1, undefined]);
});

it('keeps a small entry in 600 bytes', async () => {
  const { redis, open } = await setUp();
  const used = async () => Number(/used_memory:(\d+)/.exec(await redis.command('INFO', 'memory'))?.[1]);
  const cache = open({ maxSize: '1GB' });
  const user = memoise(async (id: string) => ({ id, name: `user${id}` }), {
    cache,
    name: 'user',
    maxAge: '5m',
  });
  await user('first');
  const before = await used();
  await Promise.all(upTo(10_000).map((id) => user(id)));
  expect(((await used()) - before) / 10_000).toBeLessThanOrEqual(600);
});

it('stores a slow run through unrelated invalidations, and not through its own', async () => {
  const { open } = await setUp();
  const [cache, other] = [open(), open()];
  const finishes: ((value: number) => void)[] = [];
  const run = (_tag: string) => new Promise<number>((resolve) => finishes.push(resolve));
  const slow = memoise(run, { cache, name: 'slow', tags: (_, tag) => [tag] });
  const calls = [slow('spared'), slow('7')];
  await expect.poll(() => finishes.length, PATIENTLY).toBe(2);
  await invalidateTags(other, ...upTo(20_000));
  for (const finish of finishes) finish(1);
  await Promise.all(calls);
  expect([await hasCache(slow, 'spared'), await hasCache(slow, '7')]).toEqual([true, false]);
});

it('answers unrelated calls during a large invalidation, and related ones afresh', async () => {
  const { open } = await setUp();
  const tags = (_: number, key: unknown) => [key === 'other' ? 'few' : 'many'];
  const next = memoise(asyncCounter(), { cache: open(), name: 'next', tags });
  await Promise.all(['other', ...upTo(3000)].map((key) => next(key)));
  let done = false;
  const removal = invalidateTags(next, 'many').then(() => (done = true));
  const related = Promise.all(upTo(20).map((key) => next(key)));
  expect([await next('other'), done]).toEqual([1, false]);
  expect(Math.min(...(await related))).toBeGreaterThan(3001);
  await removal;
});

it('tells of the versions that leases were asked for', async () => {
  const { open } = await setUp();
  for (const version of [1, 2, 1]) await memoise(asyncCounter(), { cache: open(), name: 'next', version })();
  expect(await backendOf(open())?.versions?.('memoise:next:')).toHaveLength(2);
});

it('lists each key once while entries are being used', async () => {
  const { open } = await setUp();
  const cache = open({ maxEntries: 1000 });
  await Promise.all(upTo(300).map((key) => cache.set(key, key)));
  const [listed] = await Promise.all([cache.keys(), ...upTo(300).map((key) => cache.get(key))]);
  expect(listed.sort()).toEqual(upTo(300).sort());
});

it('can forget an entry that has the most tags allowed', async () => {
  const { open, keys } = await setUp();
  const { codes, onError } = errorLog();
  const next = memoise(asyncCounter(), { cache: open(), name: 'next', tags: upTo(1000), onError });
  expect([await next(), await next(), codes()]).toEqual([1, 1, []]);
  await invalidateTags(next, '999');
  expect(await keys()).toEqual([]);
});

it('stores for a fractional, endless or enormous time, and by default for 30 days', async () => {
  const { redis, open } = await setUp();
  const endless = open({ maxAge: Infinity });
  for (const ttl of [60_000.5, Infinity, 1e300]) await endless.set(`${ttl}`, 1, ttl);
  expect(await endless.size()).toBe(3);

  await open().set('default', 1);
  expect((await redis.command('TTL', `${PREFIX}e:default`)) / 86_400).toBeCloseTo(30);
});

describe('bookkeeping', () => {
  it('expires with the last entry, though no client is left', async () => {
    const { open, keys } = await setUp();
    const cache = open({ maxEntries: 100 });
    const next = memoise(asyncCounter(), { cache, name: 'next', maxAge: 50, tags: ['a'] });
    await Promise.all(upTo(20).map((key) => next(key)));
    await cache.close();
    await expect.poll(keys, PATIENTLY).toEqual([]);
  });

  it('shrinks with short-lived entries beside a lasting one', async () => {
    const { open, keys, index } = await setUp();
    const cache = open();
    await cache.set('lasting', 1);
    const { length } = await index();
    const next = memoise(asyncCounter(), { cache, name: 'next', maxAge: 50, tags: (run) => [`${run}`] });
    await Promise.all(upTo(100).map((key) => next(key)));
    await expect
      .poll(async () => (await keys()).filter((key) => key.includes(':e:')), PATIENTLY)
      .toHaveLength(1);

    await cache.set('lasting', 2);
    expect(await index()).toHaveLength(length);
  });
});

describe('when Redis evicts by itself', () => {
  it('an entry is a miss, is not listed, and leaves the index', async () => {
    const { redis, open, keys } = await setUp();
    const cache = open({ maxEntries: 10 });
    await cache.set('a', 1);
    await redis.command('DEL', `${PREFIX}e:a`);

    expect([await cache.get('a'), await cache.keys()]).toEqual([undefined, []]);
    await cache.prune();
    expect(await keys()).toEqual([]);
  });

  describe.each(['order', 'tags', 'leases', 'index and epoch', 'order and tags', 'tags and leases'])(
    'and takes our %s',
    (lost) => {
      it.each(['forget', 'dropCache', 'invalidateTags', 'clear'] as const)(
        'nothing returns after %s',
        async (way) => {
          for (const maxEntries of [Infinity, 10]) {
            const { redis, open } = await setUp();
            const cache = open({ maxEntries });
            const next = memoise(asyncCounter(), { cache, name: 'next', tags: ['a'] });
            await next();
            await next();
            await redis.command('DEL', ...lost.split(' and ').map((name) => PREFIX + name));
            await {
              forget: () => forget(next),
              dropCache: () => dropCache(next),
              invalidateTags: () => invalidateTags(cache, 'a'),
              clear: () => cache.clear(),
            }[way]();
            await cache.set('other', 1);
            expect(await next()).toBe(2);
          }
        },
      );
    },
  );

  it('the entries whose records are lost still hit, and come under the limits again', async () => {
    const { redis, open } = await setUp();
    const cache = open({ maxEntries: 10 });
    await Promise.all(upTo(10).map((key) => cache.set(key, key)));
    await redis.command('DEL', `${PREFIX}order`);
    expect(await cache.get('3')).toBe('3');
    await cache.set('new', 1);
    await expect.poll(() => cache.size(), PATIENTLY).toBe(10);
    await expect.poll(() => redis.command('KEYS', `${PREFIX}e:*`), PATIENTLY).toHaveLength(10);
  });
});
