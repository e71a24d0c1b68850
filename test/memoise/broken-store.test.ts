import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  dropCache,
  forget,
  hasCache,
  keyvCache,
  memoise,
  primeCache,
  refreshCache,
} from '../../src/index.js';
import { controlledStore } from '../support/controlled-store.js';
import { errorLog, rejectionOf } from '../support/errors.js';
import { asyncCounter, nextTurn } from '../support/runs.js';

const failure = new Error('disk on fire');
const fail = () => Promise.reject(failure);
const hang = () => new Promise(() => undefined);

function setUp(options?: Parameters<typeof keyvCache>[1]) {
  vi.useFakeTimers({
    toFake: ['Date', 'setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance'],
  });
  onTestFinished(() => {
    vi.useRealTimers();
  });
  const store = controlledStore();
  const log = errorLog();
  const cache = options ? keyvCache(store.keyv, options) : store.keyv;
  const f = memoise(asyncCounter(), { cache, name: 'f', onError: log.onError });
  return { store, cache, f, ...log };
}

describe('a store that hangs', () => {
  test.each([
    { deadline: 1000, options: undefined },
    { deadline: 200, options: { timeout: '200ms' as const } },
  ])('is given up after $deadline ms with options $options', async ({ deadline, options }) => {
    const { store, f, codes } = setUp(options);
    store.before = hang;
    let answer: number | undefined;
    void f().then((value) => (answer = value));
    await vi.advanceTimersByTimeAsync(deadline - 1);
    expect(answer).toBeUndefined();
    await vi.advanceTimersByTimeAsync(deadline / 4);
    expect([answer, codes()]).toEqual([1, ['STORE_TIMEOUT']]);
  });

  test('on writes alone still lets the answer through', async () => {
    const { store, f, codes } = setUp();
    await f('first');
    store.hold('set');
    const call = f();
    await vi.advanceTimersByTimeAsync(1500);
    expect([await call, codes()]).toEqual([2, ['STORE_TIMEOUT']]);
  });

  test('makes forget reject', async () => {
    const { store, f } = setUp();
    store.before = hang;
    const rejection = rejectionOf(forget(f));
    await vi.advanceTimersByTimeAsync(1500);
    expect((await rejection).code).toBe('STORE_TIMEOUT');
  });
});

describe('a store that fails', () => {
  test.each(['get', 'set'])('on %s is reported, though Keyv would hide it', async (failing) => {
    const { store, f, codes } = setUp();
    store.before = (operation) => (operation === failing ? fail() : undefined);
    expect(await f()).toBe(1);
    await nextTurn();
    expect(codes()).toEqual(['STORE_FAILED']);
  });

  test('is reported with its own error as the cause', async () => {
    const { store, f, errors } = setUp();
    store.before = fail;
    await f();
    expect(errors[0]?.cause).toBe(failure);
  });

  test('is left alone by later calls, which still share their runs', async () => {
    const { store, f } = setUp();
    store.before = fail;
    await f();
    store.operations.length = 0;
    expect([await f(), await Promise.all([f(), f()])]).toEqual([2, [3, 3]]);
    expect(store.operations).toEqual([]);
  });

  test('is reported once for each function and outage', async () => {
    const { store, cache, f, errors, onError } = setUp();
    const g = memoise(asyncCounter(), { cache, name: 'g', onError });
    for (const reports of [2, 4]) {
      store.before = fail;
      for (let round = 0; round < 3; round++) {
        await f();
        await g();
        await vi.advanceTimersByTimeAsync(1000);
      }
      expect(errors).toHaveLength(reports);
      store.before = undefined;
      await vi.advanceTimersByTimeAsync(60_000);
    }
  });

  test('is used again once a probe succeeds, and then probed no more', async () => {
    const { store, f } = setUp();
    await f();
    await nextTurn();
    store.before = fail;
    expect(await f()).toBe(2);
    store.before = undefined;
    await vi.advanceTimersByTimeAsync(300);
    expect(await f()).toBe(1);
    store.operations.length = 0;
    await vi.advanceTimersByTimeAsync(60_000);
    expect([store.operations, vi.getTimerCount()]).toEqual([[], 0]);
  });

  test('does not change the function’s own error', async () => {
    const { store, cache, onError } = setUp();
    const own = new Error('own');
    store.before = fail;
    await expect(memoise(() => Promise.reject(own), { cache, onError })()).rejects.toBe(own);
  });

  type Counted = ReturnType<typeof setUp>['f'];
  const changes = Object.entries<(f: Counted) => unknown>({
    forget: (f) => forget(f),
    dropCache: (f) => dropCache(f),
    refreshCache: (f) => refreshCache(f),
    primeCache: (f) => primeCache(f, [], 9),
  });

  test.each(changes)('to write makes %s reject', async (_, change) => {
    const { store, f } = setUp();
    await f();
    await nextTurn();
    store.before = (operation) => (operation === 'get' ? undefined : fail());
    expect((await rejectionOf(change(f))).code).toBe('STORE_FAILED');
  });

  test.each(changes)('under an unawaited %s reaches onError, not the process', async (_, change) => {
    const { store, f, codes } = setUp();
    store.before = fail;
    change(f);
    await nextTurn();
    expect(codes()).toEqual(['STORE_FAILED']);
  });

  test('does not bring back, on recovering, what was forgotten meanwhile', async () => {
    const { store, f } = setUp();
    await f();
    await nextTurn();
    store.before = fail;
    await rejectionOf(forget(f));
    store.before = undefined;
    await vi.advanceTimersByTimeAsync(5000);
    expect([await hasCache(f), await f()]).toEqual([false, 2]);
  });
});
