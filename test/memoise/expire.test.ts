import { readFileSync } from 'node:fs';
import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import {
  callWithStatus,
  dropCache,
  expireCache,
  expireTags,
  forget,
  hasCache,
  invalidateTags,
  layeredCache,
  memoise,
  memoiseBatch,
  memoryCache,
  peekCache,
  type Cache,
} from '../../src/index.js';
import { adapters, describeEach, type Adapter } from '../support/adapters.js';
import { stoppedClock } from '../support/clock.js';
import { asyncCounter, counter, heldFunction } from '../support/runs.js';

type Fn = (...args: any[]) => any;

const twoMemories: Adapter = {
  name: 'memoryCache over memoryCache',
  sync: true,
  open: async (options) => layeredCache(memoryCache(options), memoryCache(options)),
};

const ways: [string, (fn: Fn, id: number) => unknown][] = [
  ['expireCache', (fn, id) => expireCache(fn, id)],
  ['expireTags', (fn, id) => expireTags(fn, `id:${id}`)],
];

/** A memoised function, and a way to wait for its refreshes. */
function memoiseOn(cache: Cache, fn: Fn, options: object = {}) {
  const work: Promise<unknown>[] = [];
  const f: Fn = memoise(fn, {
    cache,
    name: 'f',
    maxAge: '1h',
    staleWhileRevalidate: '1m',
    tags: (_: unknown, id: number) => ['all', `id:${id}`],
    waitUntil: (promise) => void work.push(promise),
    ...options,
  });
  return { f, settled: () => Promise.all(work) };
}

describeEach([...adapters, twoMemories], ({ name, open, sync }) => {
  const setUp = async (options?: object, fn: Fn = asyncCounter()) => {
    const cache = await open();
    return { cache, ...memoiseOn(cache, fn, options) };
  };

  describe.each(ways)('%s', (way, expire) => {
    test.each(['1h', Infinity])(
      'an entry with a maxAge of %s is served stale and refreshed',
      async (maxAge) => {
        const { f, settled } = await setUp({ maxAge });
        await f(1);
        await f(2);
        await expire(f, 1);
        expect(await callWithStatus(f, 1)).toMatchObject({ value: 1, status: 'stale' });
        await settled();
        expect(await callWithStatus(f, 1)).toMatchObject({ value: 3, status: 'hit' });
        expect(await callWithStatus(f, 2)).toMatchObject({ value: 2, status: 'hit' });
      },
    );

    test('the next call finds it stale even if the expiry was not awaited', async () => {
      const { f, settled } = await setUp();
      await f(1);
      void expire(f, 1);
      expect(await callWithStatus(f, 1)).toMatchObject({ value: 1, status: 'stale' });
      await settled();
    });

    test.each(['1h', Infinity])(
      'under a maxAge of %s the window counts from the first expiry',
      async (maxAge) => {
        const clock = stoppedClock();
        const { cache, f } = await setUp({ maxAge });
        await f(1);
        clock.advance(600_000);
        await expire(f, 1);
        clock.advance(30_000);
        await expire(f, 1);
        expect(await peekCache(f, 1)).toEqual({ value: 1, age: 630_000, stale: true, tags: ['all', 'id:1'] });
        const [key] = await cache.keys();
        clock.advance(29_999);
        expect(await hasCache(f, 1)).toBe(true);
        clock.advance(1);
        expect([await hasCache(f, 1), await cache.has(key!)]).toEqual([false, false]);
      },
    );

    test('an entry that is stale by age gets no longer life', async () => {
      const clock = stoppedClock();
      const { f } = await setUp();
      await f(1);
      clock.advance(3_630_000);
      await expire(f, 1);
      expect(await hasCache(f, 1)).toBe(true);
      clock.advance(30_000);
      expect(await hasCache(f, 1)).toBe(false);
    });

    test.each(['1m', Infinity])(
      'under a staleIfError of %s it stands in for a failure',
      async (staleIfError) => {
        const answers = ['old', undefined, 'new'];
        const fn = async () => answers.shift() ?? Promise.reject(new Error('down'));
        const { f } = await setUp({ staleWhileRevalidate: 0, staleIfError, onError: () => undefined }, fn);
        await f(1);
        await expire(f, 1);
        expect([await f(1), await f(1)]).toEqual(['old', 'new']);
      },
    );

    test.each(['1h', undefined])('with a maxAge of %s and no stale window it is gone', async (maxAge) => {
      const { cache, f } = await setUp({ maxAge, staleWhileRevalidate: 0 });
      await f(1);
      await expire(f, 1);
      expect([await cache.keys(), await f(1)]).toEqual([[], 2]);
    });

    test("the cache's own maxAge keeps the window, but is not outlived", async () => {
      const clock = stoppedClock();
      const { f } = memoiseOn(await open({ maxAge: '10m' }), asyncCounter());
      await f(1);
      clock.advance(570_000);
      await expire(f, 1);
      expect((await peekCache(f, 1))?.stale).toBe(true);
      clock.advance(30_000);
      expect(await hasCache(f, 1)).toBe(false);
    });

    test('a cached error is dropped', async () => {
      const next = counter();
      const { f } = await setUp({ cacheErrors: () => '1h' }, () =>
        Promise.reject(new Error(`run ${next()}`)),
      );
      await expect(f(1)).rejects.toThrow('run 1');
      await expect(f(1)).rejects.toThrow('run 1');
      await expire(f, 1);
      await expect(f(1)).rejects.toThrow('run 2');
    });

    test('a run that began earlier is not stored', async () => {
      const held = heldFunction();
      const { f } = await setUp({}, held.fn);
      const call = f(1);
      const run = await held.run(1);
      await expire(f, 1);
      run.open('old');
      expect([await call, await peekCache(f, 1)]).toEqual(['old', undefined]);
    });

    test('a refresh that began earlier is not stored', async () => {
      const held = heldFunction();
      const { f, settled } = await setUp({}, held.fn);
      void held.run(1).then((run) => run.open('first'));
      await f(1);
      await expire(f, 1);
      await f(1);
      const refresh = await held.run(2);
      await expire(f, 1);
      refresh.open('outdated');
      await settled();
      // These expire tags without looking at keys, so the voided run takes the stale entry with it.
      const dropped = way === 'expireTags' && ['keyvCache', twoMemories.name].includes(name);
      const peek = await peekCache(f, 1);
      expect([peek?.value, peek?.stale]).toEqual(dropped ? [undefined, undefined] : ['first', true]);
    });

    test('it reaches the other versions of the function', async () => {
      const { cache, f } = await setUp({ version: 1 });
      const other = memoiseOn(cache, asyncCounter(), { version: 2 }).f;
      await Promise.all([f(1), other(1)]);
      await expire(f, 1);
      // In memory each function has its own entries, which only tags reach.
      expect((await peekCache(other, 1))?.stale).toBe(name !== 'memoryCache' || way === 'expireTags');
    });

    test.each<[string, (fn: Fn) => unknown]>([
      ['dropCache', (fn) => dropCache(fn, 1)],
      ['invalidateTags', (fn) => invalidateTags(fn, 'all')],
      ['forget', (fn) => forget(fn)],
    ])('what %s removes just before or after stays removed', async (_, remove) => {
      const { f } = await setUp();
      await f(1);
      await Promise.all([expire(f, 1), remove(f)]);
      expect(await peekCache(f, 1)).toBeUndefined();
      await f(1);
      await Promise.all([remove(f), expire(f, 1)]);
      expect(await peekCache(f, 1)).toBeUndefined();
    });

    test('many expiries at once keep the stale entry', async () => {
      const { f } = await setUp();
      await f(1);
      await Promise.all(Array.from({ length: 20 }, () => expire(f, 1)));
      expect(await peekCache(f, 1)).toMatchObject({ value: 1, stale: true });
    });

    test('the stale keys of a batch are refreshed together', async () => {
      const loads: number[][] = [];
      const work: Promise<unknown>[] = [];
      const f = memoiseBatch(async (ids: number[]) => (loads.push(ids), ids.map(() => loads.length)), {
        cache: await open(),
        name: 'f',
        maxAge: '1h',
        staleWhileRevalidate: '1m',
        tags: (_, id) => `id:${id}`,
        waitUntil: (promise) => void work.push(promise),
      });
      const all = () => Promise.all([f(1), f(2), f(3)]);
      await all();
      await Promise.all([expire(f, 1), expire(f, 3)]);
      expect(await all()).toEqual([1, 1, 1]);
      await Promise.all(work);
      expect([await all(), loads[1]?.toSorted()]).toEqual([
        [2, 1, 2],
        [1, 3],
      ]);
    });
  });

  test('expireCache says whether there was an entry, directly on a synchronous cache', async () => {
    const { cache, f } = await setUp();
    await f(1);
    const answers = [expireCache(f, 1), expireCache(f, 2), expireTags(cache, 'none')];
    expect(answers.map((answer) => answer instanceof Promise)).toEqual([!sync, !sync, !sync]);
    expect(await Promise.all(answers)).toEqual([true, false, undefined]);
  });

  test('tags of any text are expired, and no tag that merely starts alike', async () => {
    const tags = ['a', 'a\u0001b', "a'*%", 'a\ud800', '', 'é~'];
    const { cache, f } = await setUp({ tags: (_: unknown, id: number) => [tags[id]] });
    for (const id of tags.keys()) await f(id);
    await expireTags(cache, 'a', 'a\ud800', '', 'é~');
    const peeks = await Promise.all(tags.map((_, id) => peekCache(f, id)));
    expect(peeks.map((peek) => peek?.stale)).toEqual([true, false, false, true, true, true]);
  });

  test('a page that is made from an expired entry is not fresh either', async () => {
    const held = heldFunction();
    const { cache, f, settled } = await setUp({}, held.fn);
    const page = memoiseOn(cache, (id) => f(id), { name: 'page', tags: undefined, inheritTags: true });
    const visit = async () => (await Promise.all([await page.f(1), page.settled()]))[0];
    void held.run(1).then((run) => run.open('old'));
    await visit();
    await expireTags(cache, 'id:1');
    expect(await visit()).toBe('old');
    (await held.run(2)).open('new');
    await settled();
    expect([await visit(), await visit()]).toEqual(['old', 'new']);
    expect((await peekCache(page.f, 1))?.stale).toBe(false);
  });

  test('a page that inherited the tag turns stale, in this cache or another', async () => {
    const { cache, f } = await setUp();
    const pages = [cache, memoryCache(), await open()].map(
      (own) => memoiseOn(own, (id) => f(id), { name: 'page', tags: undefined, inheritTags: true }).f,
    );
    for (const page of pages) await Promise.all([page(1), page(2)]);
    await expireTags(cache, 'id:1');
    for (const page of pages)
      await expect
        .poll(async () => [(await peekCache(page, 1))?.stale, (await peekCache(page, 2))?.stale])
        .toEqual([true, false]);
  });
});

test('a stored entry with an endless window, under an expired tag, is read as stale', async () => {
  const stored = readFileSync(new URL('../fixtures/expired-entry.json', import.meta.url), 'utf8');
  const cache = new Keyv({ store: new Map(Object.entries(JSON.parse(stored))) });
  stoppedClock().advance(2e12 - Date.now());
  const f = memoise(async () => 'new', {
    cache,
    name: 'pinned',
    version: 1,
    maxAge: Infinity,
    staleIfError: Infinity,
    tags: 't',
  });
  expect(await peekCache(f)).toMatchObject({ value: 'old', stale: true });
});

test('a wrong argument is refused by name', () => {
  expect(() => expireCache(() => 1)).toThrow(/expireCache.*memoise\(\)/);
  expect(() => expireTags({} as Cache, 'a')).toThrow(/expireTags.*a cache/);
  expect(() => expireTags(memoryCache(), ['a'] as never)).toThrow(/expireTags.*each tag/);
});
