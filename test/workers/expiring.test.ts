import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import type { Lease } from '../../adapters/contract/backend.js';
import { backendFor } from '../../adapters/keyv/backend-for.js';
import { redisCache } from '../../adapters/redis/index.js';
import { expireCache, expireTags, memoise, peekCache } from '../../src/index.js';
import { describeEach, keyv, redis, sqlite } from '../support/adapters.js';
import { closedAfterTest, emptyRedis } from '../support/backends.js';
import { lastRelease as released } from '../support/last-release.js';
import { asyncCounter, gate } from '../support/runs.js';
import { eventually, sharedStores, startWorkers, untilInMemory, type Worker } from '../support/workers.js';

const stores = sharedStores();
const options = { maxAge: '1h', staleIfError: '1m' } as const;
const lastRelease = { ...(await released('memoise-kit')), ...(await released('memoise-kit/redis')) };

describe.each<[string, (worker: Worker) => Promise<unknown>]>([
  ['expireCache', (worker) => worker.ask('expire', 'key')],
  ['expireTags', (worker) => worker.ask('expireTags', 'all')],
])('%s in one worker', (_, expire) => {
  test.each(stores.all)("stops another's run from being stored, on %s", async (_, open) => {
    const [began, result] = [gate(), gate<string>()];
    const [a, b] = await startWorkers(
      2,
      { ...(await open()), options },
      () => (began.open(), result.promise),
    );
    const call = a.call();
    await began.promise;
    await expire(b);
    result.open('old');
    expect([await call, await a.has(), await b.has()]).toEqual(['old', false, false]);
  });

  test.each(stores.layered)("reaches another's memory, on %s", async (_, open) => {
    let answer = (): unknown => 'old';
    const [a, b] = await startWorkers(2, { ...(await open()), options }, () => answer());
    await untilInMemory(a, 'old');
    await expire(b);
    await eventually(async () => expect(await a.has()).toBe(false));
    answer = () => Promise.reject(new Error('down'));
    expect(await a.call()).toBe('old');
    answer = () => 'new';
    expect(await a.call()).toBe('new');
  });

  test.each(stores.layered)(
    'does not bring back from its memory what another has dropped, on %s',
    async (_, open) => {
      const [a, b] = await startWorkers(2, { ...(await open()), options }, () => 'old');
      await untilInMemory(a, 'old');
      await b.drop();
      await expire(a);
      expect(await b.ask('peek', 'key')).toBeUndefined();
    },
  );

  test.each(stores.plain)('keeps the stale entry while another does the same, on %s', async (_, open) => {
    const [a, b] = await startWorkers(2, { ...(await open()), options }, () => 'old');
    await a.call();
    await Promise.all([expire(a), expire(b)]);
    expect(await b.ask('peek', 'key')).toMatchObject({ value: 'old', stale: true });
  });
});

describe.each(['Redis', 'Keyv'])('on %s, for a worker of the last release', (store) => {
  test.each(['expireCache', 'expireTags'])('%s ends the freshness of its entry', async (way) => {
    const { url } = await emptyRedis();
    const shared = new Keyv();
    const open = (make: typeof redisCache) => (store === 'Keyv' ? shared : closedAfterTest(make(url)));
    const fn = asyncCounter();
    const settings = { ...options, name: 'f', version: 1, tags: ['all'] };
    const old = lastRelease.memoise(fn, { ...settings, cache: open(lastRelease.redisCache) });
    const f = memoise(fn, { ...settings, cache: open(redisCache) });
    expect([await old(), await old()]).toEqual([1, 1]);
    await (way === 'expireCache' ? expireCache(f) : expireTags(f, 'all'));
    expect(await peekCache(f)).toMatchObject({ value: 1, stale: true });
    expect(await old()).toBe(2);
  });
});

test('the last release reads an entry that states its stale window', async () => {
  const [fn, settings] = [
    asyncCounter(),
    { ...options, maxAge: Infinity, name: 'f', version: 1, cache: new Keyv() },
  ];
  expect([await memoise(fn, settings)(), await lastRelease.memoise(fn, settings)()]).toEqual([1, 1]);
});

const ids = (count: number) => Array.from({ length: count }, (_, id) => id);

describeEach([redis, sqlite, keyv], ({ open }) => {
  test('a tag of more entries than one step takes is expired whole', async () => {
    const tags = (id: number) => (id % 100 ? 'many' : 'few');
    const f = memoise(async (id: number) => id, { ...options, cache: await open(), name: 'f', tags });
    await Promise.all(ids(5200).map((id) => f(id)));
    await expireTags(f, 'none', 'many');
    const peeks = await Promise.all(ids(5200).map(async (id) => peekCache(f, id)));
    expect(peeks.map((peek) => peek?.stale)).toEqual(ids(5200).map((id) => id % 100 > 0));
  });
});

// A large invalidation voids leases once, and then removes entries step by step.
test('on Redis, an entry that is removed under its lease is not written back', async () => {
  const server = await emptyRedis();
  const cache = closedAfterTest(redisCache(server.url, { timeout: '20s' }));
  const backend = backendFor(cache)!;
  await cache.set('key', 'old');
  const lease = (await backend.lease('key', { force: true, tags: [] })) as Lease;
  const entry = (await backend.read('key', false))!;
  expect(await server.command('UNLINK', 'memoise-kit:1:default:{0}:e:key')).toBe(1);
  expect([await lease.commit({ ...entry, amends: true }), await cache.has('key')]).toEqual([false, false]);
});
