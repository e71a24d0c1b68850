import { describe, expect, test } from 'vitest';
import { dropCache, forget, hasCache, invalidateTags, memoise } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { heldFunction, nextTurn } from '../support/runs.js';

type Memoised = () => Promise<string>;

const minute = 60_000;
const failure = new Error('down');
const removals: [string, (f: Memoised) => unknown][] = [
  ['forget', (f) => forget(f)],
  ['dropCache', (f) => dropCache(f)],
  ['invalidateTags', (f) => invalidateTags(f, 'tag')],
];

describeOn(backends, ({ open }) => {
  async function withStaleEntry(window: 'staleWhileRevalidate' | 'staleIfError') {
    const clock = stoppedClock();
    const held = heldFunction();
    const cache = await open();
    const f = memoise(held.fn, { cache, name: 'f', maxAge: minute, [window]: minute, tags: 'tag' });
    const first = f();
    (await held.run(1)).open('old');
    await first;
    clock.advance(minute);
    return { f, held, clock };
  }

  describe.each(removals)('after %s', (_, remove) => {
    test('the stale copy is not served, even if the removal was not awaited', async () => {
      const { f, held } = await withStaleEntry('staleWhileRevalidate');
      void remove(f);
      const call = f();
      (await held.run(2)).open('new');
      expect(await call).toBe('new');
    });

    test('a run that was under way and fails has no fallback', async () => {
      const { f, held } = await withStaleEntry('staleIfError');
      const call = f();
      const run = await held.run(2);
      void remove(f);
      run.fail(failure);
      await expect(call).rejects.toBe(failure);
    });

    test('a refresh that was under way is not stored', async () => {
      const { f, held } = await withStaleEntry('staleWhileRevalidate');
      await f();
      const refresh = await held.run(2);
      await remove(f);
      refresh.open('outdated');
      await nextTurn();
      const call = f();
      (await held.run(3)).open('new');
      expect(await call).toBe('new');
    });

    test('a call does not wait for a refresh that was under way, nor is it overwritten by it', async () => {
      const { f, held } = await withStaleEntry('staleWhileRevalidate');
      await f();
      const refresh = await held.run(2);
      await remove(f);
      const call = f();
      (await held.run(3)).open('new');
      expect(await call).toBe('new');
      refresh.open('outdated');
      await nextTurn();
      expect(await f()).toBe('new');
    });

    test('a call does not queue behind one that is waiting for such a refresh', async () => {
      const { f, held, clock } = await withStaleEntry('staleWhileRevalidate');
      clock.advance(minute - 1);
      await f();
      await held.run(2);
      clock.advance(1);
      const waiting = f();
      await nextTurn();
      await hasCache(f);
      await remove(f);
      const call = f();
      for (const number of [3, 4]) void held.run(number).then((run) => run.open('new'));
      expect([await call, await waiting]).toEqual(['new', 'new']);
    });
  });
});
