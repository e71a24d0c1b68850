import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { callWithStatus, forget, invalidateTags, memoise, peekCache, stats } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog } from '../support/errors.js';
import { lastRelease } from '../support/last-release.js';
import { heldFunction } from '../support/runs.js';

const messageOf = (call: Promise<unknown>) => call.catch((error: Error) => error.message);

describeOn(backends, ({ open }) => {
  async function failing(
    options: object = {},
    make = (run: number): unknown => new RangeError(`run ${run}`),
  ) {
    let runs = 0;
    const fn = async (id: number) => {
      const outcome = make(++runs);
      if (outcome instanceof Error) throw outcome;
      return `${outcome} ${id}`;
    };
    return memoise(fn, { cache: await open(), name: 'f', cacheErrors: () => '10s', ...options });
  }

  test('an error is thrown again for as long as `cacheErrors` says, whatever the `maxAge`', async () => {
    const clock = stoppedClock();
    const f = await failing({
      maxAge: '1s',
      staleWhileRevalidate: '1h',
      cacheErrors: (_: Error, id: number) => id * 10_000,
    });
    expect(await Promise.all([f(1), f(1)].map(messageOf))).toEqual(['run 1', 'run 1']);
    clock.advance(9000);
    expect(await Promise.all([f(1), f(1)].map(messageOf))).toEqual(['run 1', 'run 1']);
    await expect(callWithStatus(f, 1)).rejects.toBeInstanceOf(RangeError);
    expect(await peekCache(f, 1)).toBeUndefined();
    clock.advance(1000);
    expect([await messageOf(f(1)), await messageOf(f(0)), await messageOf(f(0))]).toEqual([
      'run 2',
      'run 3',
      'run 4',
    ]);
  });

  test('forget and tags remove a cached error', async () => {
    const f = await failing({ tags: (_: unknown, id: number) => `id:${id}` });
    await messageOf(f(1));
    await forget(f);
    expect([await messageOf(f(1)), await messageOf(f(1))]).toEqual(['run 2', 'run 2']);
    await invalidateTags(f, 'id:1');
    expect(await messageOf(f(1))).toBe('run 3');
  });

  test('an error whose tags cannot be made is not cached, and the remedy is reported', async () => {
    const { errors, onError } = errorLog();
    const f = await failing({ tags: (user: { team: number }) => `team:${user.team}`, onError });
    expect([await messageOf(f(1)), await messageOf(f(1))]).toEqual(['run 1', 'run 2']);
    expect(errors[0]).toMatchObject({
      code: 'CALLBACK_FAILED',
      message: expect.stringContaining('user?.team'),
    });
  });

  test('an error is not cached if its run was forgotten', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f', cacheErrors: () => '1h' });
    const call = messageOf(f());
    const run = await held.run(1);
    await forget(f);
    run.fail(new Error('old'));
    void held.run(2).then((next) => next.open('new'));
    expect([await call, await f()]).toEqual(['old', 'new']);
  });

  test('a stale entry under `staleIfError` comes first, and stays', async () => {
    const clock = stoppedClock();
    const f = await failing({ maxAge: '1s', staleIfError: '1m', onError() {} }, (run) =>
      run > 1 ? new Error(`run ${run}`) : 'good',
    );
    await f(1);
    clock.advance(2000);
    expect([await f(1), await f(1)]).toEqual(['good 1', 'good 1']);
    clock.advance(60_000);
    expect([await messageOf(f(1)), await messageOf(f(1))]).toEqual(['run 4', 'run 4']);
  });

  test.each(['AbortError', 'TimeoutError'])('an %s is never cached', async (name) => {
    const f = await failing({}, (run) => Object.assign(new Error(`run ${run}`), { name }));
    expect([await messageOf(f(1)), await messageOf(f(1))]).toEqual(['run 1', 'run 2']);
  });

  test("nor is the function's own `timeout`", async () => {
    const f = memoise(heldFunction().fn, {
      cache: await open(),
      name: 'f',
      timeout: 1,
      cacheErrors: () => '1h',
    });
    for (const _ of [1, 2]) await expect(f()).rejects.toMatchObject({ code: 'TIMEOUT' });
    expect(stats(f).hits).toBe(0);
  });

  test('a `cacheErrors` that throws is reported, and the caller gets its own error', async () => {
    const { codes, onError } = errorLog();
    const f = await failing({ onError, cacheErrors: () => 'soon' });
    expect([await messageOf(f(1)), codes()]).toEqual(['run 1', ['CALLBACK_FAILED']]);
  });
});

test('a cached error is thrown or rejected, as the function did it', async () => {
  const options = { cacheErrors: () => '1m' } as const;
  const throwing = memoise(() => JSON.parse('{'), options);
  const rejecting = memoise(() => Promise.reject(new Error('late')), options);
  for (const _ of [1, 2]) {
    expect(throwing).toThrow(SyntaxError);
    await expect(rejecting()).rejects.toThrow('late');
  }
  expect([stats(throwing).hits, stats(rejecting).hits]).toEqual([1, 1]);
});

test('a worker on release 0.1.0, or without the option, sees a cached error as a miss', async () => {
  for (const memoiseThere of [(await lastRelease('memoise-kit')).memoise, memoise]) {
    const { errors, onError } = errorLog();
    const options = {
      cache: new Keyv(),
      name: 'f',
      version: 1,
      maxAge: '1m',
      staleWhileRevalidate: Infinity,
      onError,
    } as const;
    const f = memoise(() => Promise.reject(new Error('down')), { ...options, cacheErrors: () => '1h' });
    await messageOf(f());
    expect([await messageOf(f()), stats(f).hits]).toEqual(['down', 1]);
    expect([await memoiseThere(async () => 'up', options)(), errors]).toEqual(['up', []]);
  }
});
