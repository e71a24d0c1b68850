import { expect, test } from 'vitest';
import { hasCache, memoise } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { asyncCounter, counter, heldFunction } from '../support/runs.js';

const signal = () => new AbortController().signal;

describeOn(backends, ({ open }) => {
  test('a trailing signal equals its absence', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    expect([await f(1, signal()), await f(1, signal()), await f(1), await f(2, signal())]).toEqual([
      1, 1, 1, 2,
    ]);
  });

  test('a signal property equals its absence', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    expect([
      await f({ n: 1, signal: signal() }),
      await f({ n: 1 }),
      await f({ n: 2, signal: signal() }),
    ]).toEqual([1, 1, 2]);
  });

  test('a property named signal counts when it is not an AbortSignal', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    expect([await f({ signal: 'SIGINT' }), await f({ signal: 'SIGHUP' }), await f({})]).toEqual([1, 2, 3]);
  });

  test('a signal does not move the arguments after it', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    expect([await f(signal(), 1), await f(signal(), 1), await f(1)]).toEqual([1, 1, 2]);
  });

  test('a signal that is already aborted rejects the call, cached or not', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    const reason = new Error('too late');
    await expect(f(1, AbortSignal.abort(reason))).rejects.toBe(reason);
    expect(await f(1)).toBe(1);
    await expect(f(1, AbortSignal.abort(reason))).rejects.toBe(reason);
  });

  test('when the starter aborts, one who had joined runs again with its own signal', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const starter = new AbortController();
    const own = { signal: signal() };
    const started = f({ signal: starter.signal });
    const run = await held.run(1);
    const joined = f(own);

    starter.abort();
    run.fail(starter.signal.reason);
    await expect(started).rejects.toBe(starter.signal.reason);
    const rerun = await held.run(2);
    expect(rerun.args[0]).toBe(own);
    rerun.open('whole');
    expect(await joined).toBe('whole');
  });

  test('what an aborted run returns is neither stored nor shared', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const starter = new AbortController();
    const started = Promise.allSettled([f(starter.signal)]);
    const run = await held.run(1);
    const joined = f();
    starter.abort();
    run.open('partial');
    await started;

    expect(await hasCache(f)).toBe(false);
    (await held.run(2)).open('whole');
    expect(await joined).toBe('whole');
  });

  test('when one who had joined aborts, the run goes on and is stored', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const joiner = new AbortController();
    const started = f(signal());
    const run = await held.run(1);
    const joined = Promise.allSettled([f(joiner.signal)]);
    joiner.abort();
    run.open('whole');
    await joined;
    expect([await started, await f(), held.runs()]).toEqual(['whole', 'whole', 1]);
  });
});

test('a signal property equals its absence beside values that count by identity', () => {
  const f = memoise(counter());
  const [first, second] = [() => 1, () => 2];
  expect([
    f(first, { callback: second, signal: signal() }),
    f(first, { callback: second }),
    f(first, { callback: first, signal: signal() }),
  ]).toEqual([1, 1, 2]);
});

test.each([{ compare: 'identity' }, { omitArgs: [0] }, { key: () => 1 }] as const)(
  'with %o, an aborted signal in an argument that is not read still rejects the call',
  async (options) => {
    const f = memoise(asyncCounter(), options);
    const controller = new AbortController();
    const request = { signal: controller.signal };
    expect(await f(request)).toBe(1);
    controller.abort();
    await expect(f(request)).rejects.toBe(controller.signal.reason);
  },
);
