import { expect, test } from 'vitest';
import { memoise, memoryCache, stats } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { controlledStore } from '../support/controlled-store.js';
import { asyncCounter, heldFunction, nextTurn } from '../support/runs.js';

describeOn(backends, ({ open }) => {
  test('calls made before the first lookup is answered share one run', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    expect(await Promise.all([f({ a: 1, b: 2 }), f({ b: 2, a: 1 }), f({ a: 1, b: 2 })])).toEqual([1, 1, 1]);
  });

  test('a call made during a run joins it', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const first = f();
    const run = await held.run(1);
    const second = f();
    run.open('shared');
    expect([await first, await second, held.runs()]).toEqual(['shared', 'shared', 1]);
  });

  test('a call joins a run that has outlasted hundreds of other calls', async () => {
    const held = heldFunction();
    const f = memoise(async (id) => (id === 'slow' ? held.fn() : id), { cache: await open(), name: 'f' });
    const first = f('slow');
    const run = await held.run(1);
    await Promise.all(Array.from({ length: 300 }, (_, id) => f({ id })));
    const second = f('slow');
    run.open('shared');
    expect([await first, await second, stats(f).joined]).toEqual(['shared', 'shared', 1]);
  });

  test('a slow call does not hold up one with other arguments', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const slow = f('slow');
    const slowRun = await held.run(1);
    const quick = f('quick');
    (await held.run(2)).open('quick');
    expect(await quick).toBe('quick');
    slowRun.open('slow');
    expect(await slow).toBe('slow');
  });

  test('everyone who shared a failed run gets its error, and the next call runs', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const failure = new Error('shared');
    const calls = [f(), f()].map((call) => expect(call).rejects.toBe(failure));
    (await held.run(1)).fail(failure);
    await Promise.all(calls);
    const retry = f();
    (await held.run(2)).open('second');
    expect(await retry).toBe('second');
  });

  test('50 calls made while the connection opens are all stored', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    const callAll = () => Promise.all(Array.from({ length: 50 }, (_, index) => f(index)));
    const first = await callAll();
    expect(new Set(first).size).toBe(50);
    expect(await callAll()).toEqual(first);
  });
});

test('a call made while the result is being written does not run again', async () => {
  const store = controlledStore();
  const held = heldFunction();
  const f = memoise(held.fn, { cache: store.keyv, name: 'f' });
  const first = f();
  const run = await held.run(1);
  const write = store.hold('set');
  run.open('written');
  await write.reached;
  const second = f();
  await nextTurn();
  write.release();
  expect(held.runs()).toBe(1);
  expect([await first, await second]).toEqual(['written', 'written']);
});

test.each([1, 2, 3])('a store emptied after operation %d of a call never yields undefined', async (count) => {
  const store = controlledStore();
  const f = memoise(async () => 'value', { cache: store.keyv });
  await f();
  await nextTurn();
  let operations = 0;
  store.after = () => {
    if (++operations === count) store.data.clear();
  };
  expect([await f(), await f(), await f()]).toEqual(['value', 'value', 'value']);
  expect(operations).toBeGreaterThanOrEqual(count);
});

test('three slow calls on a cache of two entries all get their values', async () => {
  const held = heldFunction();
  const f = memoise(held.fn, { cache: memoryCache({ maxEntries: 2 }) });
  const calls = Promise.all([f('a'), f('b'), f('c'), f('a')]);
  for (const number of [3, 2, 1]) {
    const run = await held.run(number);
    run.open(String(run.args[0]));
  }
  expect(held.runs()).toBe(3);
  expect(await calls).toEqual(['a', 'b', 'c', 'a']);
});
