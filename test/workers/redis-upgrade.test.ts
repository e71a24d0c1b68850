import { describe, expect, test } from 'vitest';
import { redisCache } from '../../adapters/redis/index.js';
import * as root from '../../src/index.js';
import { closedAfterTest, emptyRedis } from '../support/backends.js';
import { lastRelease } from '../support/last-release.js';

const old = { ...(await lastRelease('memoise-kit')), ...(await lastRelease('memoise-kit/redis')) };
const releases = { old, new: { ...root, redisCache } };
type Age = keyof typeof releases;

async function setUp() {
  const { url } = await emptyRedis();
  const origin: { answer: () => string | Promise<string> } = { answer: () => 'before' };
  const worker = (age: Age, name = 'f') => {
    const kit = releases[age];
    const cache = closedAfterTest(kit.redisCache(url, { maxSize: '1GB', timeout: '15s' }));
    const f = kit.memoise(async () => origin.answer(), { cache, name, version: 1, tags: [name] });
    const removals = {
      forget: () => kit.forget(f),
      dropCache: () => kit.dropCache(f),
      invalidateTags: () => kit.invalidateTags(cache, name),
      clear: () => cache.clear(),
    };
    return { f, cache, ...removals };
  };
  return { origin, worker };
}

test('entries of format 1 hit, and are listed', async () => {
  const { origin, worker } = await setUp();
  await worker('old').f();
  origin.answer = () => 'after';
  const { f, cache } = worker('new');
  expect([await f(), await f(), await cache.size()]).toEqual(['before', 'before', 1]);
});

test("an old worker's forget spares other functions' new entries", async () => {
  const { origin, worker } = await setUp();
  const { f } = worker('new');
  await f();
  await f();
  await worker('old', 'other').forget();
  origin.answer = () => 'after';
  expect(await f()).toBe('before');
});

describe.each<[Age, Age]>([
  ['old', 'new'],
  ['new', 'old'],
])('what a worker of the %s release has, one of the %s', (holder, remover) => {
  describe.each(['forget', 'dropCache', 'invalidateTags', 'clear'] as const)('removes with %s', (way) => {
    test.each(['alone', 'beside an old entry'])('an entry, %s', async (company) => {
      const { origin, worker } = await setUp();
      if (company !== 'alone') await worker('old', 'other').f();
      const { f } = worker(holder);
      for (let call = 0; call < 3; call++) await f();
      origin.answer = () => 'after';
      expect(await f()).toBe('before');
      await worker(remover)[way]();
      expect([await f(), await worker(remover).f()]).toEqual(['after', 'after']);
    });

    test('a run under way', async () => {
      const { origin, worker } = await setUp();
      let finish: ((value: string) => void) | undefined;
      origin.answer = () => new Promise((resolve) => (finish = resolve));
      const { f } = worker(holder);
      const call = f();
      await expect.poll(() => finish, { timeout: 15_000 }).toBeDefined();
      await worker(remover)[way]();
      finish?.('before');
      await call;
      origin.answer = () => 'after';
      expect(await f()).toBe('after');
    });
  });
});
