import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, test, vi } from 'vitest';
import {
  callWithStatus,
  dropCache,
  forget,
  hasCache,
  invalidateTags,
  memoise,
  memoiseBatch,
  primeCache,
  refreshCache,
  setCaching,
} from '../../src/index.js';
import { backends, describeOn, emptyRedis, closedAfterTest } from '../support/backends.js';
import { redisCache } from '../../adapters/redis/index.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog, thrownBy } from '../support/errors.js';
import { gate } from '../support/runs.js';

const range = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);
const outcomes = async (calls: Promise<unknown>[]) =>
  (await Promise.allSettled(calls)).map((each) =>
    each.status === 'fulfilled' ? each.value : (each.reason.code ?? each.reason.message),
  );

function loader(answer: (ids: number[], ...rest: any[]) => any = (ids) => ids.map((id) => id * 10)) {
  const batches: number[][] = [];
  const loadMany = async (ids: number[], ...rest: any[]): Promise<number[]> => {
    batches.push(ids.toSorted((a, b) => a - b));
    return answer(ids, ...rest);
  };
  return { batches, loadMany };
}

describeOn(backends, ({ open }) => {
  async function batched(options: object = {}, answer?: Parameters<typeof loader>[0]) {
    const { batches, loadMany } = loader(answer);
    const cache = await open();
    const get = memoiseBatch(loadMany, { cache, name: 'get', ...options });
    return { batches, cache, get, all: (ids: number[]) => Promise.all(ids.map((id) => get(id))) };
  }

  test.each([
    ['too few values', () => []],
    ['no array', () => 7],
  ])('`cacheErrors` does not cache the fault of giving %s', async (_, answer) => {
    const { batches, get } = await batched({ cacheErrors: () => '1h' }, answer);
    for (let call = 0; call < 2; call++) expect(await outcomes([get(1)])).toEqual(['CALLBACK_FAILED']);
    expect(batches).toEqual([[1], [1]]);
  });

  test('loads the misses of a turn together, each once, and leaves out what is cached', async () => {
    const { batches, all } = await batched();
    expect(await all([1, 2, 1])).toEqual([10, 20, 10]);
    expect(await all(range(0, 300))).toEqual(range(0, 300).map((id) => id * 10));
    expect(batches).toEqual([
      [1, 2],
      [0, ...range(3, 300)],
    ]);
  });

  test('loads at most `maxBatchSize` at a time', async () => {
    const { batches, all } = await batched({ maxBatchSize: 2 });
    await all(range(0, 5));
    expect(batches.map(({ length }) => length)).toEqual([2, 2, 1]);
  });

  test('shares a batch among calls whose further arguments are equal, as they were at the call', async () => {
    const { batches, get } = await batched({}, (ids, { factor }) => ids.map((id) => id * factor));
    const options = { factor: 2 };
    const calls = [get(1, options), get(2, { factor: 3 }), get(3, { factor: 2 })];
    options.factor = 100;
    expect(await Promise.all(calls)).toEqual([2, 6, 6]);
    expect(batches.toSorted()).toEqual([[1, 3], [2]]);
  });

  test('takes a Map, in which an Error rejects its key alone and an absent key is undefined', async () => {
    const { batches, get } = await batched(
      {},
      () =>
        new Map<number, unknown>([
          [1, 10],
          [2, new Error('gone')],
        ]),
    );
    for (const _ of [1, 2]) expect(await outcomes([get(1), get(2), get(3)])).toEqual([10, 'gone', undefined]);
    expect(batches).toEqual([[1, 2, 3], [2]]);
  });

  test.each<[string, (ids: number[]) => unknown]>([
    ['too few values', () => [1]],
    ['no array', () => ({})],
    ['values for keys that it has reordered', (ids) => ids.reverse().map(String)],
  ])('rejects a batch that gives %s, and caches none of it', async (_, answer) => {
    const { get } = await batched({}, answer);
    expect(await outcomes([get(1), get(2)])).toEqual(['CALLBACK_FAILED', 'CALLBACK_FAILED']);
    expect(await hasCache(get, 1)).toBe(false);
  });

  test('keeps the next level one batch when some of its parents were cached', async () => {
    const { cache, get } = await batched({}, (ids) => new Promise((resolve) => setTimeout(resolve, 5, ids)));
    const children = loader();
    const child = memoiseBatch(children.loadMany, { cache, name: 'child' });
    await Promise.all([get(1), get(3)]);
    await Promise.all(range(0, 5).map(async (id) => child(await get(id))));
    expect(children.batches).toEqual([range(0, 5)]);
  });

  test('applies commands key by key', async () => {
    const { batches, get, all } = await batched({ tags: (_: number, id: number) => `id:${id}` });
    await primeCache(get, [4], 4);
    await all([1, 2, 3]);
    await Promise.all([dropCache(get, 1), invalidateTags(get, 'id:2')]);
    expect(await all([1, 2, 3, 4])).toEqual([10, 20, 30, 4]);
    expect([await refreshCache(get, 4), (await callWithStatus(get, 4)).status]).toEqual([40, 'hit']);
    await forget(get);
    await all([3, 4]);
    expect(batches).toEqual([[1, 2, 3], [1, 2], [4], [3, 4]]);
  });

  test('serves stale keys and refreshes them together, but not one whose tag was invalidated', async () => {
    const clock = stoppedClock();
    let factor = 1;
    const options = { maxAge: '1m', staleWhileRevalidate: '1h', tags: (_: number, id: number) => `id:${id}` };
    const { batches, get, all } = await batched(options, (ids) => ids.map((id) => id * factor));
    await all([1, 2, 3]);
    factor = 100;
    clock.advance(61_000);
    await invalidateTags(get, 'id:3');
    expect(await all([1, 2, 3])).toEqual([1, 2, 300]);
    await vi.waitFor(async () => expect(await all([1, 2])).toEqual([100, 200]));
    expect(batches.slice(1).flat().toSorted()).toEqual([1, 2, 3]);
    expect(batches.length).toBeLessThanOrEqual(3);
  });

  test("rejects only the caller that aborts, and aborts the batch's signal when all have", async () => {
    const [started, finish] = [gate<AbortSignal>(), gate()];
    const { get } = await batched(
      {},
      async (ids, { signal }) => (started.open(signal), await finish.promise, ids),
    );
    const controllers = [new AbortController(), new AbortController()];
    const calls = controllers.map(({ signal }, id) => get(id, { signal }));
    const signal = await started.promise;
    controllers[0].abort(new Error('left'));
    await expect(calls[0]).rejects.toThrow('left');
    expect(signal.aborted).toBe(false);
    controllers[1].abort(new Error('left too'));
    await expect(calls[1]).rejects.toThrow('left too');
    expect(signal.aborted).toBe(true);
    finish.open();
  });

  test('gives every key the tags that its batch inherited', async () => {
    let factor = 1;
    const cache = await open();
    const rate = memoise(async () => factor, { cache, name: 'rate', tags: 'rates' });
    const price = memoiseBatch(
      async (ids: number[]) => Promise.all(ids.map(async (id) => id * (await rate()))),
      {
        cache,
        name: 'price',
        inheritTags: true,
      },
    );
    await Promise.all([price(1), price(2)]);
    factor = 10;
    await invalidateTags(cache, 'rates');
    expect(await Promise.all([price(1), price(2)])).toEqual([10, 20]);
  });
});

test('workers whose batches overlap load each key once, in few commands', async () => {
  const redis = await emptyRedis();
  const { batches, loadMany } = loader((ids) => new Promise((resolve) => setTimeout(resolve, 20, ids)));
  const worker = () =>
    memoiseBatch(loadMany, {
      cache: closedAfterTest(redisCache(redis.url, { timeout: '10s' })),
      name: 'get',
    });
  const [first, second] = [worker(), worker()];
  const wanted = [range(0, 100), range(50, 150).reverse()];
  const got = await Promise.all(
    [first, second].map((get, index) => Promise.all(wanted[index].map((id) => get(id)))),
  );
  expect(got).toEqual(wanted);
  expect(batches.flat().toSorted((a, b) => a - b)).toEqual(range(0, 150));
  expect(batches).toHaveLength(2);

  await redis.command('CONFIG', 'RESETSTAT');
  await Promise.all(range(200, 300).map((id) => first(id)));
  const counts = String(await redis.command('INFO', 'commandstats')).matchAll(
    /cmdstat_(?:eval|evalsha|mget):calls=(\d+)/g,
  );
  const commands = [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
  expect(commands).toBeGreaterThan(0);
  expect(commands).toBeLessThan(25);
});

test('finds object keys in a Map by value', async () => {
  const byDay = memoiseBatch((days: Date[]) => new Map(days.map((day) => [new Date(day), day.getTime()])));
  expect(await Promise.all([byDay(new Date(1)), byDay(new Date(2))])).toEqual([1, 2]);
});

test("runs each batch in its first caller's context, on its receiver", async () => {
  const request = new AsyncLocalStorage<string>();
  const get = memoiseBatch(function (this: { tenant: string }, ids: number[]) {
    return ids.map(() => `${this.tenant} ${request.getStore()}`);
  });
  const calls = ['a', 'b'].map((tenant) => request.run(tenant, () => get.call({ tenant }, 1)));
  expect(await Promise.all(calls)).toEqual(['a a', 'b b']);
});

test('holds a hit for only so long behind a batch that hangs', async (context) => {
  const get = memoiseBatch((ids: number[]) => (ids[0] === 1 ? ids : new Promise<number[]>(() => {})));
  await get(1);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  context.onTestFinished(() => void vi.useRealTimers());
  const [, hit] = [get(2), get(1)];
  await new Promise(setImmediate);
  vi.advanceTimersByTime(1000);
  expect(await hit).toBe(1);
});

test('still gathers with caching off', async (context) => {
  const { batches, loadMany } = loader();
  const { errors, onError } = errorLog();
  const get = memoiseBatch(loadMany, { onError });
  setCaching(false);
  context.onTestFinished(() => setCaching(true));
  for (const _ of [1, 2]) expect(await Promise.all([get(1), get(2)])).toEqual([10, 20]);
  expect([batches, errors]).toEqual([
    [
      [1, 2],
      [1, 2],
    ],
    [],
  ]);
});

test.each([0, 1.5, '2', NaN])('refuses a `maxBatchSize` of %s', (maxBatchSize) => {
  expect(thrownBy(() => memoiseBatch(loader().loadMany, { maxBatchSize } as never)).message).toContain(
    'maxBatchSize',
  );
});
