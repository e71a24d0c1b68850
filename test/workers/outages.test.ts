import KeyvSqlite from '@keyv/sqlite';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startRedis, type RedisServer } from '../support/redis-server.js';
import { asyncCounter, heldFunction } from '../support/runs.js';
import {
  scratchPath,
  startWorker,
  startWorkers,
  untilCaching,
  type Setup,
  type Worker,
} from '../support/workers.js';

const PASSWORD = 'correct-horse';
const cacheOptions = { timeout: 750, leaseTime: '1h' };
const fault: unknown = expect.stringMatching(/^STORE_(FAILED|TIMEOUT)$/);

interface Outage {
  begin(redis: RedisServer): unknown;
  end(redis: RedisServer): unknown;
  /** It begins before the worker's first call. */
  atStart?: boolean;
  /** Redis still makes removals. */
  removes?: boolean;
  cause: RegExp;
}

const setting = (name: string, value: string) => (redis: RedisServer) =>
  redis.command('CONFIG', 'SET', name, value);
const killed: Outage = {
  begin: (redis) => redis.kill(),
  end: (redis) => redis.restart(),
  cause: /ECONNRE|EPIPE|closed|did not answer/,
};
const frozen: Outage = {
  begin: (redis) => redis.freeze(),
  end: (redis) => redis.thaw(),
  cause: /did not answer/,
};

const outages = Object.entries<Outage>({
  'down at the start': { ...killed, atStart: true, cause: /ECONNREFUSED/ },
  'killed, and restarted empty': killed,
  frozen,
  'frozen at the start': { ...frozen, atStart: true },
  'out of memory': {
    begin: setting('maxmemory', '1'),
    end: setting('maxmemory', '0'),
    removes: true,
    cause: /OOM/,
  },
  'read-only': {
    async begin(redis) {
      // A master that refuses the replica leaves its data as it is.
      const master = await startRedis({ args: ['--requirepass', 'unknown'] });
      onTestFinished(() => master.stop());
      await redis.command('REPLICAOF', '127.0.0.1', master.port);
    },
    end: (redis) => redis.command('REPLICAOF', 'NO', 'ONE'),
    cause: /READONLY/,
  },
  'refusing the password': {
    begin: (redis) => redis.command('ACL', 'SETUSER', 'app', 'resetpass', '>another'),
    end: (redis) => redis.command('ACL', 'SETUSER', 'app', `>${PASSWORD}`),
    atStart: true,
    cause: /WRONGPASS/,
  },
});

async function expectPlainCalls(worker: Worker): Promise<void> {
  expect(await worker.callAll(['a', 'b', 'a'])).toEqual(['of a', 'of b', 'of a']);
  expect(await worker.observe('c')).toEqual({ atOnce: true, value: 'of c' });
}

async function redisWithUser(timeout: number | string = cacheOptions.timeout) {
  const redis = await startRedis({ args: ['--user', 'app', 'on', `>${PASSWORD}`, '~*', '&*', '+@all'] });
  onTestFinished(() => redis.kill());
  const url = redis.url.replace('//', `//app:${PASSWORD}@`);
  const setups: Setup[] = [{ url }, { ownStore: url }, { url, memory: true }];
  return { redis, setups: setups.map((setup) => ({ ...setup, cacheOptions: { ...cacheOptions, timeout } })) };
}

describe('workers on a URL, on a store of their own and under a memory layer', () => {
  async function setUp(timeout?: string) {
    const { redis, setups } = await redisWithUser(timeout);
    const workers = await Promise.all(setups.map((setup) => startWorker(setup, (key) => `of ${key}`)));
    const inEach = <T>(action: (worker: Worker) => Promise<T>) => Promise.all(workers.map(action));
    return { redis, inEach };
  }

  test.each(outages)(
    'answer with Redis %s, report that once, and cache again afterwards',
    async (_, outage) => {
      const { redis, inEach } = await setUp();
      if (!outage.atStart) await inEach((worker) => untilCaching(worker, 'before'));
      const earlier = await inEach((worker) => worker.errors());
      await outage.begin(redis);
      await inEach(expectPlainCalls);
      const reports = (await inEach((worker) => worker.errors())).map((errors, index) =>
        errors.slice(earlier[index]?.length),
      );
      expect(reports).toEqual(Array(3).fill([{ code: fault, message: expect.stringMatching(outage.cause) }]));

      const forgetting = await inEach((worker) => worker.forget().catch((error: Error) => ({ ...error })));
      expect(forgetting).toMatchObject(Array(3).fill(outage.removes ? true : { code: fault }));
      expect(JSON.stringify([reports, forgetting])).not.toContain(PASSWORD);
      await outage.end(redis);
      await inEach((worker) => untilCaching(worker));
      expect(await inEach((worker) => worker.has('before'))).toEqual([false, false, false]);
    },
  );

  test.each([
    ['killed', killed],
    ['frozen', frozen],
  ])('end by themselves while Redis is %s', async (_, outage) => {
    const { redis, inEach } = await setUp();
    await inEach((worker) => untilCaching(worker));
    await outage.begin(redis);
    await inEach(expectPlainCalls);
    expect(await inEach((worker) => worker.leave())).toEqual([0, 0, 0]);
  });

  test('end by themselves after Redis has come back', async () => {
    const { redis, inEach } = await setUp();
    await redis.kill();
    await inEach(expectPlainCalls);
    await redis.restart();
    await inEach((worker) => untilCaching(worker));
    expect(await inEach((worker) => worker.leave())).toEqual([0, 0, 0]);
  });

  test('do not notice that the script cache was flushed', async () => {
    const { redis, inEach } = await setUp('20s');
    await inEach((worker) => untilCaching(worker));
    await redis.command('SCRIPT', 'FLUSH');
    expect(await inEach((worker) => worker.call('a'))).toEqual(Array(3).fill('of a'));
    expect(await inEach((worker) => worker.has('a'))).toEqual([true, true, true]);
    expect(await inEach((worker) => worker.codes())).toEqual([[], [], []]);
  });
});

test('neither a heartbeat nor a probe that a frozen Redis leaves unanswered holds a worker open', async () => {
  const { redis } = await redisWithUser();
  const worker = await startWorker(
    { url: redis.url, memory: true, cacheOptions: { timeout: '1h' } },
    (key) => `of ${key}`,
  );
  await untilCaching(worker);
  await redis.command('CONFIG', 'SET', 'min-replicas-to-write', '1');
  await expectPlainCalls(worker);
  redis.freeze();
  // Long enough for one of each to have been sent.
  await sleep(1100);
  expect(await worker.leave()).toBe(0);
});

describe('when Redis fails during a run', () => {
  async function setUp() {
    const { redis } = await redisWithUser();
    const held = heldFunction();
    const [holder, waiter] = await startWorkers(
      2,
      { url: redis.url, cacheOptions: { leaseTime: '1h' } },
      held.fn,
    );
    const first = holder.call();
    return { redis, held, holder, waiter, first, run: await held.run(1) };
  }

  test('a waiter computes for itself, and shares that run among its own calls', async () => {
    const { redis, held, waiter, first, run } = await setUp();
    const waiting = waiter.callAll(['key', 'key', 'key']);
    await waiter.catchUp();
    await redis.kill();
    (await held.run(2)).open('own');
    run.open('first');
    expect([await first, await waiting, held.runs()]).toEqual(['first', ['own', 'own', 'own'], 2]);
  });

  test('the lease that could not be given back is freed when Redis returns', async () => {
    const { redis, held, waiter, first, run } = await setUp();
    await redis.command('CONFIG', 'SET', 'min-replicas-to-write', '1');
    run.open('first');
    expect(await first).toBe('first');
    await redis.command('CONFIG', 'SET', 'min-replicas-to-write', '0');
    void held.run(2).then((rerun) => rerun.open('second'));
    expect(await waiter.call()).toBe('second');
  });

  test('a run from before an empty restart is not stored, as it may have been forgotten', async () => {
    const { redis, waiter, first, run } = await setUp();
    await waiter.forget();
    await redis.restart();
    run.open('old');
    expect(await first).toBe('old');
    expect(await waiter.has()).toBe(false);
  });
});

test('while a SQLite file stays locked a worker answers, reports that once, and owes its removals', async () => {
  const file = scratchPath('cache.sqlite');
  const worker = await startWorker({ file, cacheOptions }, (key) => `of ${key}`);
  await untilCaching(worker, 'before');
  const earlier = await worker.codes();
  const locker = new KeyvSqlite({ uri: `sqlite://${file}`, busyTimeout: 10_000 });
  onTestFinished(() => locker.disconnect());
  await locker.query('BEGIN IMMEDIATE');
  await expectPlainCalls(worker);
  expect(await worker.codes()).toEqual([...earlier, fault]);
  await expect(worker.drop('before')).rejects.toMatchObject({ code: fault });

  await locker.query('ROLLBACK');
  await untilCaching(worker);
  const other = await startWorker({ file }, asyncCounter());
  expect([await other.call('before'), await other.call('a')]).toEqual([1, 2]);
  expect(await worker.leave()).toBe(0);
});
