import { expect, test } from 'vitest';
import { hasCache, memoise, memoryCache, primeCache } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter, counter, heldFunction } from '../support/runs.js';

const minute = 60_000;

describeOn(backends, ({ open }) => {
  test('an entry lasts for maxAge, and reads do not extend it', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', maxAge: '1m' });
    const clock = stoppedClock();
    await f();
    clock.advance(minute - 1);
    expect(await f()).toBe(1);
    clock.advance(2);
    expect([await hasCache(f), await f(), await f()]).toEqual([false, 2, 2]);
  });

  test('a call that takes as long as its maxAge leaves an entry with a full life', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f', maxAge: minute });
    const clock = stoppedClock();
    const call = f();
    const run = await held.run(1);
    clock.advance(minute);
    run.open('slow');
    await call;
    clock.advance(minute - 1);
    expect(await hasCache(f)).toBe(true);
    clock.advance(2);
    expect(await hasCache(f)).toBe(false);
  });

  test('maxAge can depend on the result and the arguments', async () => {
    const f = memoise(async (minutes: number) => ({ found: minutes > 0 }), {
      cache: await open(),
      maxAge: (value, minutes) => (value.found ? minutes * minute : 0),
    });
    const clock = stoppedClock();
    for (const minutes of [0, 1, 3]) await f(minutes);
    expect([await hasCache(f, 0), await hasCache(f, 1), await hasCache(f, 3)]).toEqual([false, true, true]);
    clock.advance(2 * minute);
    expect([await hasCache(f, 1), await hasCache(f, 3)]).toEqual([false, true]);
  });

  test('a maxAge of 0 stores nothing, but concurrent calls share a run', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', maxAge: 0 });
    expect([await Promise.all([f(), f()]), await hasCache(f), await f()]).toEqual([[1, 1], false, 2]);
  });

  test.each([minute + 0.5, Infinity, 2 ** 40])('a maxAge of %d stores the result', async (maxAge) => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', maxAge });
    expect([await f(), await hasCache(f), await f()]).toEqual([1, true, 1]);
  });

  test('a primed entry expires too', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', maxAge: minute });
    const clock = stoppedClock();
    await primeCache(f, [], 99);
    clock.advance(minute + 1);
    expect(await f()).toBe(1);
  });

  test('when a maxAge callback throws, the result is returned and not stored', async () => {
    const { errors, codes, onError } = errorLog();
    const failure = new Error('no header');
    const maxAge = () => {
      throw failure;
    };
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', maxAge, onError });
    expect([await f(), await hasCache(f)]).toEqual([1, false]);
    expect(codes()).toEqual(['CALLBACK_FAILED']);
    expect(errors[0]?.cause).toBe(failure);
  });

  test('when a maxAge callback gives no duration, the result is returned and not stored', async () => {
    const { errors, onError } = errorLog();
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', maxAge: () => NaN, onError });
    expect([await f(), await hasCache(f)]).toEqual([1, false]);
    expect(errors[0]?.message).toContain('maxAge');
  });
});

test.each([
  ['500ms', 500],
  ['2s', 2000],
  ['5m', 5 * minute],
  ['1.5 h', 90 * minute],
  ['30 days', 30 * 24 * 60 * minute],
] as const)('%s is %d milliseconds', (maxAge, milliseconds) => {
  const clock = stoppedClock();
  const f = memoise(counter(), { maxAge });
  f();
  clock.advance(milliseconds - 1);
  expect(f()).toBe(1);
  clock.advance(2);
  expect(f()).toBe(2);
});

test('the cache’s own maxAge caps the function’s', () => {
  const clock = stoppedClock();
  const f = memoise(counter(), { cache: memoryCache({ maxAge: '1m' }), maxAge: '1h' });
  f();
  clock.advance(minute + 1);
  expect(f()).toBe(2);
});
