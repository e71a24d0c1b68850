import { expect, test } from 'vitest';
import {
  callWithStatus,
  describeCall,
  dropCache,
  hasCache,
  memoise,
  memoryCache,
  peekCache,
  setCaching,
  stats,
} from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { thrownBy } from '../support/errors.js';
import { asyncCounter, counter, heldFunction } from '../support/runs.js';

describeOn(backends, ({ open }) => {
  const counted = async (options = {}) =>
    memoise(asyncCounter(), { cache: await open(), name: 'f', ...options });

  test('callWithStatus says how each call was answered, and how old its value is', async () => {
    const clock = stoppedClock();
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f', maxAge: '1m', staleWhileRevalidate: '1h' });
    const calls = Promise.all([callWithStatus(f, 1), callWithStatus(f, 1)]);
    (await held.run(1)).open('a');
    expect(await calls).toEqual([
      { value: 'a', status: 'miss', age: 0 },
      { value: 'a', status: 'joined', age: 0 },
    ]);
    clock.advance(5000);
    expect(await Promise.all([callWithStatus(f, 1), callWithStatus(f, 1)])).toEqual(
      Array(2).fill({ value: 'a', status: 'hit', age: 5000 }),
    );
    clock.advance(60_000);
    expect(await callWithStatus(f, 1)).toEqual({ value: 'a', status: 'stale', age: 65_000 });
    (await held.run(2)).open('b');
  });

  test('peekCache shows an entry, fresh or stale, and runs nothing', async () => {
    const clock = stoppedClock();
    const f = await counted({ maxAge: '1m', staleIfError: '1m', tags: 'all' });
    expect(await peekCache(f, 1)).toBeUndefined();
    await f(1);
    const seen = [];
    for (const _ of [1, 2, 3]) {
      clock.advance(50_000);
      seen.push(await peekCache(f, 1));
    }
    expect(seen).toEqual([
      { value: 1, age: 50_000, stale: false, tags: ['all'] },
      { value: 1, age: 100_000, stale: true, tags: ['all'] },
      undefined,
    ]);
    expect(stats(f)).toMatchObject({ hits: 0, misses: 1, stale: 0 });
  });

  test('describeCall shows at once which argument differs', async () => {
    const f = await counted({ omitArgs: [2] });
    const [one, same, other] = [
      describeCall(f, 1, { a: 1, b: 2 }, 'x'),
      describeCall(f, 1, { b: 2, a: 1 }, 'y'),
      describeCall(f, 1, { a: 1, b: 3 }, 'z'),
    ];
    expect(same).toEqual(one);
    expect(other.key).not.toBe(one.key);
    expect(other.arguments.map(({ digest }, index) => digest === one.arguments[index].digest)).toEqual([
      true,
      false,
      true,
    ]);
  });

  test('with caching off, calls run, entries stay and removals work', async (context) => {
    const f = await counted();
    await Promise.all([f('kept'), f('dropped')]);
    const kept = await f('kept');
    context.onTestFinished(() => setCaching(true));
    setCaching(false);
    setCaching(false);
    expect(await Promise.all([f('kept'), f('kept'), f('new')])).toEqual([3, 4, 5]);
    await dropCache(f, 'dropped');
    setCaching(true);
    expect([await f('kept'), await hasCache(f, 'dropped'), await hasCache(f, 'new')]).toEqual([
      kept,
      false,
      false,
    ]);
  });
});

test('on a synchronous cache they answer directly, and know the age of an entry that never expires', () => {
  const clock = stoppedClock();
  const cache = memoryCache();
  const f = memoise(counter(), { cache });
  f(1);
  expect(callWithStatus(f, {})).toEqual({ value: 2, status: 'miss', age: 0 });
  clock.advance(7000);
  expect([callWithStatus(f, 1).age, peekCache(f, {})?.age]).toEqual([7000, 7000]);
  expect(cache.keys()).toContain(describeCall(f, 1).key);
});

test('a peek is no use of the entry', () => {
  const f = memoise(counter(), { cache: memoryCache({ maxEntries: 2 }) });
  f(1);
  f(2);
  peekCache(f, 1);
  f(3);
  expect([hasCache(f, 1), hasCache(f, 2)]).toEqual([false, true]);
});

test('with caching off, even the quickest hit runs, and no argument is refused', (context) => {
  const f = memoise(counter());
  f(1);
  context.onTestFinished(() => setCaching(true));
  setCaching(false);
  expect([
    f(1),
    f({
      get broken() {
        throw new Error('read');
      },
    }),
  ]).toEqual([2, 3]);
  expect(thrownBy(() => setCaching('no' as never)).code).toBe('INVALID_ARGUMENT');
});

test('while caching is off, hasCache is false as the call would miss, and peekCache still sees the entry', (context) => {
  const f = memoise(() => 1);
  f();
  context.onTestFinished(() => setCaching(true));
  setCaching(false);
  expect([hasCache(f), callWithStatus(f).status, peekCache(f)?.value]).toEqual([false, 'miss', 1]);
  setCaching(true);
  expect(hasCache(f)).toBe(true);
});
