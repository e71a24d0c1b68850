import { expect, onTestFinished, test, vi } from 'vitest';
import { forget, hasCache, keyvCache, memoise } from '../../src/index.js';
import { keyvOnRedis } from '../support/backends.js';
import { errorLog, rejectionOf } from '../support/errors.js';
import { startRedis } from '../support/redis-server.js';
import { asyncCounter } from '../support/runs.js';

async function setUp() {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const log = errorLog();
  const cache = keyvCache(keyvOnRedis(redis.url), { timeout: 400 });
  const f = memoise(asyncCounter(), { cache, name: 'f', onError: log.onError });
  const cachingResumes = () =>
    vi.waitFor(
      async () => {
        await f('later');
        expect(await hasCache(f, 'later')).toBe(true);
      },
      { timeout: 10_000 },
    );
  return { redis, f, cachingResumes, ...log };
}

const fault: unknown = expect.stringMatching(/^STORE_(FAILED|TIMEOUT)$/);

test('with Redis down from the start, calls compute, and caching begins when it is up', async () => {
  const { redis, f, codes, cachingResumes } = await setUp();
  await redis.kill();
  expect([await f(), await f(), codes()]).toEqual([1, 2, [fault]]);
  await redis.restart();
  await cachingResumes();
});

test('with Redis killed, calls compute, and caching resumes when it is back', async () => {
  const { redis, f, codes, cachingResumes } = await setUp();
  expect([await f(), await hasCache(f)]).toEqual([1, true]);
  await redis.kill();
  expect([await f(), await f(), codes()]).toEqual([2, 3, [fault]]);
  await redis.restart();
  await cachingResumes();
});

test('with Redis frozen, calls compute, and its entries are served again when it thaws', async () => {
  const { redis, f, codes, cachingResumes } = await setUp();
  expect([await f(), await hasCache(f)]).toEqual([1, true]);
  redis.freeze();
  expect([await f(), await f(), codes()]).toEqual([2, 3, ['STORE_TIMEOUT']]);
  redis.thaw();
  await cachingResumes();
  expect(await f()).toBe(1);
});

test('with Redis read-only, calls compute and forget rejects, though Keyv claims success', async () => {
  const { redis, f, codes, cachingResumes } = await setUp();
  expect([await f('before'), await hasCache(f, 'before')]).toEqual([1, true]);
  // A primary that wants a replica it does not have refuses every write.
  await redis.command('CONFIG', 'SET', 'min-replicas-to-write', '1');
  expect(await f()).toBe(2);
  await vi.waitFor(() => {
    expect(codes()).toEqual(['STORE_FAILED']);
  });
  expect((await rejectionOf(forget(f))).code).toBe('STORE_FAILED');
  await redis.command('CONFIG', 'SET', 'min-replicas-to-write', '0');
  await cachingResumes();
});
