import { expect, test } from 'vitest';
import { callWithStatus, dropCache, forget, memoise, peekCache, stats } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog, thrownBy } from '../support/errors.js';
import { heldFunction } from '../support/runs.js';

const pause = (milliseconds: number) =>
  new Promise((resolve) => setTimeout(resolve, milliseconds, 'pending'));

describeOn(backends, ({ open }) => {
  /** A function whose entry is stale. */
  async function aged(options: object) {
    const clock = stoppedClock();
    const held = heldFunction();
    const work: Promise<void>[] = [];
    const { codes, onError } = errorLog();
    const waitUntil = (promise: Promise<void>) => void work.push(promise);
    const f = memoise(held.fn, {
      cache: await open(),
      name: 'f',
      maxAge: '1s',
      onError,
      waitUntil,
      ...options,
    });
    void held.run(1).then((run) => run.open('old'));
    await f();
    clock.advance(2000);
    return { f, held, work, codes };
  }

  const soft = { staleIfError: '1h', softTimeout: 20 };

  test('after `softTimeout` callers get the stale entry, and the run goes on to be stored', async () => {
    const { f, held, work } = await aged(soft);
    expect(await Promise.all([f(), callWithStatus(f)])).toEqual([
      'old',
      { value: 'old', status: 'stale', age: 2000 },
    ]);
    expect(await f()).toBe('old');
    (await held.run(2)).open('new');
    await Promise.all(work);
    expect([await f(), held.runs()]).toEqual(['new', 2]);
    expect(stats(f)).toMatchObject({ stale: 3, joined: 0, errors: 0 });
  });

  test('a run that fails after that is reported once', async () => {
    const { f, held, work, codes } = await aged(soft);
    await Promise.all([f(), f()]);
    (await held.run(2)).fail(new Error('down'));
    await Promise.all(work);
    expect(codes()).toEqual(['REFRESH_FAILED']);
  });

  test('a quick run gives its own result', async () => {
    const { f, held } = await aged({ ...soft, softTimeout: '1m' });
    void held.run(2).then((run) => run.open('new'));
    expect(await f()).toBe('new');
  });

  test('an entry that was forgotten meanwhile does not stand in', async () => {
    const { f, held } = await aged({ ...soft, softTimeout: 100 });
    const call = f();
    await dropCache(f);
    expect(await Promise.race([call, pause(150)])).toBe('pending');
    (await held.run(2)).open('new');
    expect(await call).toBe('new');
  });

  test('`waitUntil` is given a refresh, up to its storing, and a removal that nobody awaits', async () => {
    const { f, held, work } = await aged({ staleWhileRevalidate: '1h' });
    expect(await f()).toBe('old');
    const refreshed = Promise.all(work);
    (await held.run(2)).open('new');
    await refreshed;
    expect(await peekCache(f)).toMatchObject({ value: 'new' });
    const before = work.length;
    expect(forget(f) instanceof Promise).toBe(work.length > before);
    await Promise.all(work);
  });

  test('a `waitUntil` that throws is reported, and loses no answer', async () => {
    const { f, held, codes } = await aged({ staleWhileRevalidate: '1h', waitUntil: () => JSON.parse('{') });
    expect([await f(), codes()]).toEqual(['old', ['CALLBACK_FAILED']]);
    (await held.run(2)).open('new');
  });
});

test.each([
  { softTimeout: 5 },
  { softTimeout: 'soon', maxAge: 1, staleIfError: 1 },
  { waitUntil: 1 },
  { cacheErrors: '1m' },
  { inheritTags: 'yes' },
  { validate: {} },
  { validate: null },
])('%o throws at once and names the option', (options) => {
  const error = thrownBy(() => memoise(() => 1, options as never));
  expect([error.code, error.message]).toEqual([
    'INVALID_OPTION',
    expect.stringContaining(Object.keys(options)[0]),
  ]);
});
