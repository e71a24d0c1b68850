import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startProxy } from '../support/redis-proxy.js';
import { startRedis } from '../support/redis-server.js';
import { asyncCounter } from '../support/runs.js';
import {
  eventually,
  sharedStores,
  startWorker,
  startWorkers,
  untilCaching,
  untilInMemory,
  type Worker,
} from '../support/workers.js';

/** The documented second, and a little for timers that round down. */
const DELAY = 1020;

const stores = sharedStores();

describe.each(stores.layered)('with %s', (_, open) => {
  test.each<[string, (worker: Worker) => Promise<unknown>]>([
    ['forget', (worker) => worker.forget()],
    ['dropCache', (worker) => worker.drop()],
    ['invalidateTags', (worker) => worker.invalidate()],
    ['clear', (worker) => worker.ask('clear')],
    ['primeCache', (worker) => worker.prime(2)],
  ])('%s holds at once in its own worker, and in another after the documented delay', async (_, change) => {
    const [reader, changer] = await startWorkers(2, await open(), asyncCounter());
    await untilInMemory(reader, 1);
    await untilInMemory(changer, 1);
    await change(changer);
    const delay = sleep(DELAY);
    expect(await changer.call()).toBe(2);
    for (let late = false; !late && (await reader.call()) === 1;)
      late = await Promise.race([delay.then(() => true), sleep(20, false)]);
    expect(await reader.call()).toBe(2);
    await untilInMemory(reader, 2);
  });
});

describe('a worker with memory over Redis', () => {
  async function setUp() {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const proxy = await startProxy(redis.port);
    const origin = asyncCounter();
    const reader = await startWorker({ url: proxy.url, memory: true }, origin);
    const changer = await startWorker({ url: redis.url }, origin);
    await untilInMemory(reader, 1);
    await untilInMemory(reader, 2, 'other');
    return { redis, proxy, reader, changer };
  }

  test('keeps its copies of the keys that did not change', async () => {
    const { reader, changer } = await setUp();
    let change = 0;
    // Tried again if a stalled machine has delayed a heartbeat.
    await eventually(async () => {
      await changer.prime(`change ${++change}`);
      await untilInMemory(reader, `change ${change}`);
      expect(await reader.observe('other')).toEqual({ atOnce: true, value: 2 });
    });
  });

  test('reads from Redis while its subscription is down, and afterwards trusts no earlier copy', async () => {
    const { redis, reader, changer } = await setUp();
    await redis.command('ACL', 'SETUSER', 'default', '-subscribe');
    expect(await redis.command('CLIENT', 'KILL', 'TYPE', 'pubsub')).toBe(1);
    await eventually(async () => expect(await reader.observe()).toEqual({ atOnce: false, value: 1 }));
    await changer.prime('unheard');
    expect(await reader.observe()).toEqual({ atOnce: false, value: 'unheard' });

    await Promise.all([changer.prime('unheard too'), changer.prime('unheard', 'other')]);
    await redis.command('ACL', 'SETUSER', 'default', '+subscribe');
    await untilInMemory(reader, 3, 'third');
    expect(await reader.callAll(['key', 'other'])).toEqual(['unheard too', 'unheard']);
    expect(await reader.codes()).toEqual([]);
  });

  test('reads from Redis once its subscription has been silent for a second, and from memory when it speaks', async () => {
    const { proxy, reader, changer } = await setUp();
    proxy.silenceSubscribers();
    await Promise.all([changer.prime('unheard'), changer.prime('unheard', 'other')]);
    await sleep(DELAY);
    expect(await reader.observe()).toEqual({ atOnce: false, value: 'unheard' });
    await changer.prime('unheard too');
    expect(await reader.observe()).toEqual({ atOnce: false, value: 'unheard too' });

    proxy.resume();
    await untilInMemory(reader, 'unheard too');
    expect(await reader.call('other')).toBe('unheard');
  });

  test('does not serve its copies while Redis is down, nor once it is back empty', async () => {
    const { redis, reader } = await setUp();
    await redis.kill();
    await eventually(async () => expect(await reader.call()).not.toBe(1));
    await redis.restart();
    await untilCaching(reader);
    expect(await reader.call('other')).not.toBe(2);
  });

  test('ends by itself, though it is subscribed', async () => {
    const { reader } = await setUp();
    expect(await reader.leave()).toBe(0);
  });

  test('needs permission only for the keys and channels memoise-kit:*', async () => {
    const { redis } = await setUp();
    const rules = [
      'on',
      '>secret',
      'resetchannels',
      '~memoise-kit:*',
      '&memoise-kit:*',
      '+@all',
      '-@dangerous',
    ];
    await redis.command('ACL', 'SETUSER', 'app', ...rules);
    const setup = { url: redis.url.replace('//', '//app:secret@'), memory: true };
    const [reader, changer] = await startWorkers(2, setup, () => 'recomputed');
    await untilInMemory(reader, 1);
    await changer.forget();
    await untilInMemory(reader, 'recomputed');
    expect([await reader.codes(), await changer.codes()]).toEqual([[], []]);
  });
});
