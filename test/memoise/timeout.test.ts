import { expect, onTestFinished, test, vi } from 'vitest';
import { hasCache, memoise, primeCache, refreshCache } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog, rejectionOf } from '../support/errors.js';
import { counter, gate, heldFunction, nextTurn } from '../support/runs.js';

const minute = 60_000;

function fakeTimers(): void {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => {
    vi.useRealTimers();
  });
}

// Real stores need real timers. A run here either never ends or ends at once, so no test races one.
describeOn(backends, ({ open, sync }) => {
  const brief = { name: 'f', timeout: 5 };

  test('a run that takes too long rejects all who shared it, and frees its key', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { ...brief, cache: await open() });
    const errors = await Promise.all([f(), f()].map(rejectionOf));
    expect(errors.map(({ code }) => code)).toEqual(['TIMEOUT', 'TIMEOUT']);
    expect(errors[0]?.message).toContain('`timeout` of 5 ms');

    const retry = f();
    (await held.run(2)).open('new');
    expect([await retry, await f(), held.runs()]).toEqual(['new', 'new', 2]);
  });

  test('a late result is discarded, and a late failure is no unhandled rejection', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { ...brief, cache: await open() });
    await rejectionOf(f());
    await rejectionOf(f());
    (await held.run(1)).open('late');
    (await held.run(2)).fail(new Error('late'));
    await nextTurn();
    expect(await hasCache(f)).toBe(false);
  });

  test('a run that times out falls back on a stale entry', async () => {
    const clock = stoppedClock();
    const { errors, onError } = errorLog();
    const options = { ...brief, cache: await open(), maxAge: minute, staleIfError: minute, onError };
    const f = memoise(heldFunction().fn, options);
    await primeCache(f, [], 'old');
    clock.advance(minute);
    expect(await f()).toBe('old');
    expect(errors).toMatchObject([{ code: 'REFRESH_FAILED', cause: { code: 'TIMEOUT' } }]);
  });

  test('a background refresh that times out is reported, and frees its key', async () => {
    const clock = stoppedClock();
    const held = heldFunction();
    const reported = gate<unknown>();
    const ages = { maxAge: minute, staleWhileRevalidate: minute };
    const f = memoise(held.fn, { ...brief, ...ages, cache: await open(), onError: reported.open });
    await primeCache(f, [], 'old');
    clock.advance(minute);
    expect(await f()).toBe('old');
    expect(await reported.promise).toMatchObject({ code: 'REFRESH_FAILED', cause: { code: 'TIMEOUT' } });
    clock.advance(minute);
    const call = f();
    (await held.run(2)).open('new');
    expect(await call).toBe('new');
  });

  test('refreshCache times out too, and keeps the old entry', async () => {
    const f = memoise(heldFunction().fn, { ...brief, cache: await open(), onError: errorLog().onError });
    await primeCache(f, [], 'old');
    expect([(await rejectionOf(refreshCache(f))).code, await f()]).toEqual(['TIMEOUT', 'old']);
  });

  test('a synchronous function is not affected', async () => {
    const f = memoise(counter(), { ...brief, cache: await open() });
    const answer = f();
    expect([answer instanceof Promise, await answer, await f()]).toEqual([!sync, 1, 1]);
  });
});

test.each([7, 1000, 2 ** 34])('a timeout of %d ms ends a run then and no sooner', async (timeout) => {
  fakeTimers();
  const settled = vi.fn();
  void memoise(heldFunction().fn, { timeout })().catch(settled);
  await vi.advanceTimersByTimeAsync(timeout - 1);
  expect(settled).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  expect(settled.mock.calls).toMatchObject([[{ code: 'TIMEOUT' }]]);
});

test.each(['open', 'fail'] as const)('a run that ends in time (%s) leaves no timer', async (ending) => {
  fakeTimers();
  const held = heldFunction();
  const call = Promise.allSettled([memoise(held.fn, { timeout: '1h' })()]);
  expect(vi.getTimerCount()).toBe(1);
  (await held.run(1))[ending]('ended');
  await call;
  expect(vi.getTimerCount()).toBe(0);
});

test('a run that its caller aborted leaves no timer, though it never ends', async () => {
  fakeTimers();
  const caller = new AbortController();
  const call = Promise.allSettled([memoise(heldFunction().fn, { timeout: '1h' })(caller.signal)]);
  caller.abort();
  await call;
  await nextTurn();
  expect(vi.getTimerCount()).toBe(0);
});

test('a result whose then method throws leaves no timer', async () => {
  fakeTimers();
  const failure = new Error('broken');
  const then = () => {
    throw failure;
  };
  await expect(memoise(() => ({ then }), { timeout: '1h' })()).rejects.toBe(failure);
  expect(vi.getTimerCount()).toBe(0);
});
