import { expect, test } from 'vitest';
import { hasCache, memoise, stats } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog } from '../support/errors.js';
import { heldFunction } from '../support/runs.js';

const minute = 60_000;
const ages = { name: 'f', maxAge: minute, staleIfError: minute };
const failure = new Error('down');

describeOn(backends, ({ open, sync }) => {
  async function withStaleEntry(staleWhileRevalidate = 0) {
    const clock = stoppedClock();
    const held = heldFunction();
    const log = errorLog();
    const f = memoise(held.fn, { ...ages, staleWhileRevalidate, cache: await open(), onError: log.onError });
    const first = f();
    (await held.run(1)).open('old');
    await first;
    clock.advance(minute);
    return { f, held, clock, log };
  }

  test('everyone who shared a failed run gets the old value, and onError hears once', async () => {
    const { f, held, log } = await withStaleEntry();
    const calls = [f(), f()];
    const run = await held.run(2);
    calls.push(f());
    await hasCache(f);
    run.fail(failure);
    expect(await Promise.all(calls)).toEqual(['old', 'old', 'old']);
    expect(log.errors).toMatchObject([{ code: 'REFRESH_FAILED', cause: failure }]);
    expect(stats(f).stale).toBe(3);
  });

  test('the old value is only a fallback: each call tries the function first', async () => {
    const { f, held } = await withStaleEntry();
    expect(await hasCache(f)).toBe(false);
    const failing = f();
    (await held.run(2)).fail(failure);
    await failing;
    const working = f();
    (await held.run(3)).open('new');
    expect([await working, await f()]).toEqual(['new', 'new']);
  });

  test('a run that fails after the window has ended passes its error on', async () => {
    const { f, held, clock, log } = await withStaleEntry();
    clock.advance(minute - 1);
    const call = f();
    const run = await held.run(2);
    clock.advance(1);
    run.fail(failure);
    await expect(call).rejects.toBe(failure);
    expect(log.errors).toEqual([]);
  });

  test('one call’s old value is no fallback for another', async () => {
    const { f, held } = await withStaleEntry();
    const call = f('other');
    (await held.run(2)).fail(failure);
    await expect(call).rejects.toBe(failure);
  });

  test('past a shorter staleWhileRevalidate, a call waits for its run and can still fall back', async () => {
    const { f, held, clock } = await withStaleEntry(1000);
    clock.advance(1000);
    const failing = f();
    (await held.run(2)).fail(failure);
    expect(await failing).toBe('old');
    const working = f();
    (await held.run(3)).open('new');
    expect(await working).toBe('new');
  });

  test('a caller who aborts gets the reason and not the old value', async () => {
    const { f, held, log } = await withStaleEntry();
    const caller = new AbortController();
    const call = f(caller.signal);
    const run = await held.run(2);
    caller.abort(failure);
    run.fail(failure);
    await expect(call).rejects.toBe(failure);
    expect(log.errors).toEqual([]);
  });

  test.each([undefined, 'old'])('a synchronous function that throws falls back on %s', async (value) => {
    const clock = stoppedClock();
    let runs = 0;
    const f = memoise(
      () => {
        if (++runs > 1) throw failure;
        return value;
      },
      { ...ages, cache: await open(), onError: errorLog().onError },
    );
    await f();
    clock.advance(minute);
    const answer = f();
    expect([answer instanceof Promise, await answer, runs]).toEqual([!sync, value, 2]);
    clock.advance(minute);
    await expect(async () => f()).rejects.toBe(failure);
  });
});
