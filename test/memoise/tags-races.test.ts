import { describe, expect, test } from 'vitest';
import { forget, hasCache, invalidateTags, memoise } from '../../src/index.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { backends, closedAfterTest, describeOn, temporaryFolder } from '../support/backends.js';
import { controlledStore } from '../support/controlled-store.js';
import { errorLog } from '../support/errors.js';
import { heldFunction, nextTurn } from '../support/runs.js';

const kinds: [string, string | (() => string[])][] = [
  ['fixed tags', 'tag'],
  ['tags from the result', () => ['tag']],
];

/** Ends the first run as 'old' and any second one as 'new'. */
async function endRuns(held: ReturnType<typeof heldFunction<string>>): Promise<void> {
  await nextTurn();
  (await held.run(1)).open('old');
  void held.run(2).then((run) => run.open('new'));
}

describeOn(backends, ({ open }) => {
  async function withPendingCall(options: Parameters<typeof memoise>[1]) {
    const held = heldFunction();
    const f = memoise(held.fn, { ...options, cache: await open(), name: 'f' });
    const first = f();
    await held.run(1);
    return { f, held, first };
  }

  describe.each(kinds)('with %s', (_, tags) => {
    test('a run that was pending at invalidateTags reaches its caller and is not stored', async () => {
      const { f, held, first } = await withPendingCall({ tags });
      await invalidateTags(f, 'tag');
      await endRuns(held);
      expect([await first, await hasCache(f)]).toEqual(['old', false]);
    });

    test.each([0, Infinity])('a later call does not get its value, with a maxAge of %d', async (maxAge) => {
      const { f, held, first } = await withPendingCall({ tags, maxAge });
      void invalidateTags(f, 'tag');
      const second = f();
      await endRuns(held);
      expect([await first, await second]).toEqual(['old', 'new']);
    });

    test('nor does it when the maxAge function fails', async () => {
      const maxAge = () => 'soon' as never;
      const { f, held, first } = await withPendingCall({ tags, maxAge, onError: errorLog().onError });
      await invalidateTags(f, 'tag');
      const second = f();
      await endRuns(held);
      expect([await first, await second]).toEqual(['old', 'new']);
    });

    test('another tag’s invalidation leaves the run to be shared and stored', async () => {
      const { f, held, first } = await withPendingCall({ tags });
      await invalidateTags(f, 'other');
      const second = f();
      await endRuns(held);
      expect([await first, await second, await f()]).toEqual(['old', 'old', 'old']);
    });
  });

  test('with fixed tags, a later call does not wait for the outdated run', async () => {
    const { f, held, first } = await withPendingCall({ tags: 'tag' });
    await invalidateTags(f, 'tag');
    const second = f();
    (await held.run(2)).open('new');
    expect(await second).toBe('new');
    (await held.run(1)).open('old');
    expect([await first, await f()]).toEqual(['old', 'new']);
  });

  test('a synchronous function that invalidates its own tag stores nothing', async () => {
    let runs = 0;
    const cache = await open();
    const f = memoise(() => (void invalidateTags(cache, 'tag'), ++runs), { cache, name: 'f', tags: 'tag' });
    expect([await f(), await f()]).toEqual([1, 2]);
  });
});

describe.each(kinds)('with %s, on a store that fails', (_, tags) => {
  async function withOutage(when: string) {
    const store = controlledStore();
    const held = heldFunction();
    const f = memoise(held.fn, { cache: store.keyv, name: 'f', tags, onError: errorLog().onError });
    const breakStore = () => (store.before = () => Promise.reject(new Error('down')));
    if (when === 'before') breakStore();
    const first = f();
    await held.run(1);
    breakStore();
    return { f, held, first };
  }

  test.each(['before', 'during'])('%s a run, a call after invalidateTags still recomputes', async (when) => {
    const { f, held, first } = await withOutage(when);
    await expect(invalidateTags(f, 'tag')).rejects.toMatchObject({ code: 'STORE_FAILED' });
    const second = f();
    await endRuns(held);
    expect([await first, await second]).toEqual(['old', 'new']);
  });

  test.each(['before', 'during'])('%s a run, a call after another tag’s still joins it', async (when) => {
    const { f, held, first } = await withOutage(when);
    await Promise.allSettled([invalidateTags(f, 'other')]);
    const second = f();
    await endRuns(held);
    expect([await first, await second]).toEqual(['old', 'old']);
  });
});

test('a run beside another cache’s lease is not shared with calls made after that cache forgot', async () => {
  const file = `${temporaryFolder()}/cache.sqlite`;
  const options = () => ({
    cache: closedAfterTest(sqliteCache(file, { timeout: '10s' })),
    name: 'f',
    version: '1',
    maxAge: 0,
  });
  const [theirs, ours] = [heldFunction(), heldFunction()];
  const [holder, f] = [memoise(theirs.fn, options()), memoise(ours.fn, options())];
  const holding = holder();
  await theirs.run(1);
  const first = f();
  await ours.run(1);
  await forget(holder);
  const second = f();
  await endRuns(ours);
  await endRuns(theirs);
  expect([await first, await second, await holding]).toEqual(['old', 'new', 'old']);
});
