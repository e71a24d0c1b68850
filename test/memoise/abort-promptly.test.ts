import { getEventListeners } from 'node:events';
import { expect, test } from 'vitest';
import { hasCache, memoise, primeCache, refreshCache } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { controlledStore } from '../support/controlled-store.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter, counter, heldFunction, nextTurn } from '../support/runs.js';

const minute = 60_000;
const reason = new Error('left');
const listeners = (signal: AbortSignal) => getEventListeners(signal, 'abort').length;

describeOn(backends, ({ open }) => {
  test('a run that ignores its signal holds up neither its starter nor those who joined', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const [starter, joiner] = [new AbortController(), new AbortController()];
    const started = f(starter.signal);
    const ignoring = await held.run(1);
    const [leaving, ...staying] = [f(joiner.signal), f(), f()];
    joiner.abort(reason);
    await expect(leaving).rejects.toBe(reason);
    starter.abort(reason);
    await expect(started).rejects.toBe(reason);

    (await held.run(2)).open('whole');
    expect(await Promise.all(staying)).toEqual(['whole', 'whole']);
    ignoring.open('partial');
    await nextTurn();
    expect([await f(), held.runs()]).toEqual(['whole', 2]);
  });

  test('calls that share a signal share one listener, which goes with the last of them', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f', timeout: '1h' });
    const { signal } = new AbortController();
    const calls = Promise.allSettled(Array.from({ length: 20 }, (_, index) => f(index % 2, signal)));
    const [passing, failing] = [await held.run(1), await held.run(2)];
    expect(listeners(signal)).toBe(1);
    passing.open('value');
    failing.fail(reason);
    await calls;
    await f(passing.args[0], signal);
    expect(listeners(signal)).toBe(0);
  });

  test('either of two signals aborts a call, and neither keeps a listener', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const [idle, aborting] = [new AbortController(), new AbortController()];
    const call = f({ signal: idle.signal }, aborting.signal);
    await held.run(1);
    aborting.abort(reason);
    await expect(call).rejects.toBe(reason);
    expect([listeners(idle.signal), listeners(aborting.signal)]).toEqual([0, 0]);
  });

  test('an aborted refreshCache frees its key at once', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f', onError: errorLog().onError });
    const caller = new AbortController();
    const refreshing = refreshCache(f, caller.signal);
    await held.run(1);
    const call = f();
    caller.abort(reason);
    await expect(refreshing).rejects.toBe(reason);
    (await held.run(2)).open('own');
    expect(await call).toBe('own');
  });

  test('refreshCache with a signal that is already aborted runs nothing', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', onError: errorLog().onError });
    await expect(refreshCache(f, AbortSignal.abort(reason))).rejects.toBe(reason);
    expect(await f()).toBe(1);
  });

  test('a background refresh whose caller aborts is given up quietly, and frees its key', async () => {
    const clock = stoppedClock();
    const held = heldFunction();
    const { errors, onError } = errorLog();
    const ages = { maxAge: minute, staleWhileRevalidate: minute };
    const f = memoise(held.fn, { ...ages, cache: await open(), name: 'f', onError });
    await primeCache(f, [], 'old');
    clock.advance(2 * minute - 1);
    const caller = new AbortController();
    expect(await f(caller.signal)).toBe('old');
    const refresh = await held.run(1);
    caller.abort(reason);
    clock.advance(1);
    const call = f();
    (await held.run(2)).open('new');
    refresh.fail(reason);
    expect([await call, errors, listeners(caller.signal)]).toEqual(['new', [], 0]);
  });

  test('a background refresh leaves no listener when it is done', async () => {
    const clock = stoppedClock();
    const ages = { maxAge: minute, staleWhileRevalidate: minute };
    const f = memoise(asyncCounter(), { ...ages, cache: await open(), name: 'f' });
    const { signal } = new AbortController();
    await f(signal);
    clock.advance(minute);
    while ((await f(signal)) === 1) await nextTurn();
    await expect.poll(() => listeners(signal)).toBe(0);
  });
});

test('a caller who aborts does not wait for the store, and the function never starts', async () => {
  const store = controlledStore();
  const f = memoise(asyncCounter(), { cache: store.keyv, name: 'f' });
  const lookup = store.hold('get');
  const caller = new AbortController();
  const call = f(caller.signal);
  await lookup.reached;
  caller.abort(reason);
  await expect(call).rejects.toBe(reason);
  lookup.release();
  await nextTurn();
  expect(await f()).toBe(1);
});

test('a synchronous function is left to judge an aborted signal itself, and is not stored', () => {
  const f = memoise(counter());
  expect([f(AbortSignal.abort()), hasCache(f)]).toEqual([1, false]);
});
