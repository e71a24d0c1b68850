import { expect, test, vi } from 'vitest';
import { hasCache, memoise, memoryCache, stats } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter, counter, gate, heldFunction, nextTurn } from '../support/runs.js';

const minute = 60_000;
const ages = { name: 'f', maxAge: minute, staleWhileRevalidate: minute };

/** An `onEvent` option, and a promise of the next result that is written. */
function writes() {
  let next = gate();
  return {
    next: () => (next = gate()).promise,
    onEvent: ({ type }: { type: string }) => {
      if (type === 'stored') next.open();
    },
  };
}

describeOn(backends, ({ open, sync }) => {
  async function withStaleEntry(onError = errorLog().onError) {
    const clock = stoppedClock();
    const held = heldFunction();
    const written = writes();
    const f = memoise(held.fn, { ...ages, cache: await open(), onError, onEvent: written.onEvent });
    const first = f();
    (await held.run(1)).open('old');
    await first;
    clock.advance(minute);
    return { f, held, clock, written };
  }

  test('ten calls inside the stale window get the old value at once, and start one refresh', async () => {
    const { f, held, written } = await withStaleEntry();
    const answers = await Promise.all(Array.from({ length: 5 }, () => f()));
    const refresh = await held.run(2);
    for (let call = 0; call < 5; call++) answers.push(await f());
    expect(answers).toEqual(Array(10).fill('old'));
    expect(stats(f).stale).toBe(10);

    const stored = written.next();
    refresh.open('new');
    await stored;
    expect([await f(), held.runs()]).toEqual(['new', 2]);
  });

  test('a synchronous function is refreshed after its caller has been answered', async () => {
    const clock = stoppedClock();
    const written = writes();
    const f = memoise(counter(), { ...ages, cache: await open(), onEvent: written.onEvent });
    await f();
    clock.advance(minute);
    const stored = written.next();
    const answer = f();
    expect(answer instanceof Promise).toBe(!sync);
    expect(await answer).toBe(1);
    await stored;
    expect(await f()).toBe(2);
  });

  test('an entry is a hit until maxAge, and counts as cached until the window ends', async () => {
    const clock = stoppedClock();
    const f = memoise(asyncCounter(), { ...ages, cache: await open() });
    await f();
    clock.advance(minute - 1);
    expect([await f(), stats(f).hits]).toEqual([1, 1]);
    clock.advance(minute);
    expect(await hasCache(f)).toBe(true);
    clock.advance(1);
    expect([await hasCache(f), await f(), stats(f).stale]).toEqual([false, 2, 0]);
  });

  test('a call past the window waits for the refresh that is under way', async () => {
    const { f, held, clock } = await withStaleEntry();
    clock.advance(minute - 1);
    await f();
    const refresh = await held.run(2);
    clock.advance(1);
    const late = f();
    await hasCache(f);
    refresh.open('new');
    expect([await late, held.runs()]).toEqual(['new', 2]);
  });

  test('a call that waited for a refresh which failed runs for itself', async () => {
    const { f, held, clock } = await withStaleEntry();
    await f();
    const refresh = await held.run(2);
    clock.advance(minute);
    const late = f();
    await hasCache(f);
    refresh.fail(new Error('down'));
    (await held.run(3)).open('own');
    expect(await late).toBe('own');
  });

  test('a failed refresh reaches onError, keeps the entry, and is tried again', async () => {
    const reported = gate<unknown>();
    const { f, held } = await withStaleEntry(reported.open);
    const failure = new Error('down');
    await f();
    (await held.run(2)).fail(failure);
    expect(await reported.promise).toMatchObject({ code: 'REFRESH_FAILED', cause: failure });
    while (held.runs() < 3) {
      expect(await f()).toBe('old');
      await nextTurn();
    }
    expect(held.runs()).toBe(3);
  });

  test('a refresh gets the arguments as they were at the call', async () => {
    const clock = stoppedClock();
    const written = writes();
    let runs = 0;
    const options = { ...ages, cache: await open(), onEvent: written.onEvent };
    const f = memoise(async ({ id }: { id: number }) => `${id}, run ${++runs}`, options);
    await f({ id: 1 });
    clock.advance(minute);
    const stored = written.next();
    const reused = { id: 1 };
    const answer = f(reused);
    reused.id = 2;
    await Promise.all([answer, stored]);
    expect(await f({ id: 1 })).toBe('1, run 2');
  });
});

test('a loop that never yields gets a new value once the window ends', async () => {
  const clock = stoppedClock();
  const f = memoise(counter(), ages);
  const answers = [0, minute, minute].map((wait) => (clock.advance(wait), f()));
  await nextTurn();
  expect([...answers, f()]).toEqual([1, 1, 2, 2]);
});

test('the cache’s own maxAge caps the window', () => {
  const clock = stoppedClock();
  const f = memoise(counter(), { ...ages, cache: memoryCache({ maxAge: minute + 10 }) });
  f();
  clock.advance(minute + 10);
  expect(f()).toBe(2);
});

// Vitest fails the run on any unhandled rejection.
const unreadable = Object.defineProperty(new Error(), 'message', {
  get() {
    throw new Error('no message');
  },
});

test.each<[string, unknown]>([
  ['undefined', undefined],
  ['a symbol', Symbol('failure')],
  ['an object without a prototype', Object.create(null)],
  ['an error whose message cannot be read', unreadable],
])('a refresh that throws %s is reported, and is no unhandled rejection', async (_, thrown) => {
  const clock = stoppedClock();
  const { errors, codes, onError } = errorLog();
  let runs = 0;
  const f = memoise(
    () => {
      if (++runs > 1) throw thrown;
      return 'old';
    },
    { ...ages, onError },
  );
  f();
  clock.advance(minute);
  expect(f()).toBe('old');
  await nextTurn();
  expect(codes()).toEqual(['REFRESH_FAILED']);
  expect(errors[0]?.cause === thrown).toBe(true);
});

test('an onError that rejects on a failed refresh becomes a warning', async () => {
  const clock = stoppedClock();
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  const source = vi.fn<() => Promise<string>>().mockResolvedValueOnce('old');
  source.mockRejectedValue(new Error('down'));
  const onError = vi.fn().mockRejectedValue(new Error('no logger'));
  const f = memoise(() => source(), { ...ages, onError });
  await f();
  clock.advance(minute);
  await f();
  await nextTurn();
  expect(warn.mock.calls).toEqual([[expect.stringContaining('CALLBACK_FAILED')]]);
  warn.mockRestore();
});
