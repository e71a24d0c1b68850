import { expect, test } from 'vitest';
import { forget, hasCache, memoise } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { backends, describeOn } from '../support/backends.js';
import { controlledStore } from '../support/controlled-store.js';
import { asyncCounter, counter, heldFunction, nextTurn } from '../support/runs.js';

describeOn(backends, ({ open, sync }) => {
  test(`forget drops every entry and answers ${sync ? 'directly' : 'with a promise'}`, async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    await f('a');
    await f({ b: 1 });
    const answer: unknown = forget(f);
    expect([answer instanceof Promise, await answer]).toEqual([!sync, true]);
    expect([await f('a'), await f({ b: 1 }), await f('a')]).toEqual([3, 4, 3]);
  });

  test('a call right after an unawaited forget recomputes, and its result stays', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    await f();
    const forgetting = forget(f);
    expect(await f()).toBe(2);
    await forgetting;
    expect(await f()).toBe(2);
  });

  test('forget spares other functions, however like its name theirs are', async () => {
    const cache = await open();
    const named = (name: string) => memoise(asyncCounter(), { cache, name });
    const spared = ['A', 'a:b', 'ab', 'abc'].map(named);
    for (const f of spared) await f();
    for (const name of ['a', 'a*', 'a_c', 'a%', '*']) await forget(named(name));
    for (const f of spared) expect(await f()).toBe(1);
  });

  test('a run that was pending at forget reaches its caller and is never stored', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const call = f();
    const run = await held.run(1);
    await forget(f);
    run.open('old');
    expect([await call, await hasCache(f)]).toEqual(['old', false]);
  });

  test.each(['before', 'after'])(
    'a forgotten run that ends %s the next one does not disturb it',
    async (when) => {
      const held = heldFunction();
      const f = memoise(held.fn, { cache: await open(), name: 'f' });
      const first = f();
      const oldRun = await held.run(1);
      const forgetting = forget(f);
      const second = f();
      const newRun = await held.run(2);

      if (when === 'after') {
        newRun.open('new');
        await second;
      }
      oldRun.open('old');
      expect(await first).toBe('old');
      const third = f();
      newRun.open('new');
      await forgetting;
      expect([await second, await third, await f(), held.runs()]).toEqual(['new', 'new', 'new', 2]);
    },
  );
});

test('forget answers false for anything that is not memoised', () => {
  for (const other of [counter(), {}, undefined, null, 1]) expect(forget(other as never)).toBe(false);
});

test('a function that forgets itself as it runs stores nothing', () => {
  let runs = 0;
  const f: () => number = memoise(() => {
    void forget(f);
    return ++runs;
  });
  expect([f(), f()]).toEqual([1, 2]);
});

test('a write that lands after forget does not bring the old value back', async () => {
  const store = controlledStore();
  const held = heldFunction();
  const f = memoise(held.fn, { cache: store.keyv, name: 'f' });
  const call = f();
  const run = await held.run(1);
  const write = store.hold('set');
  run.open('old');
  await write.reached;
  store.before = undefined;

  const forgetting = forget(f);
  await nextTurn();
  write.release();
  await Promise.all([call, forgetting]);
  expect(await hasCache(f)).toBe(false);
});

test('a call after forget does not share a lookup from before it', async () => {
  const store = controlledStore();
  const f = memoise(asyncCounter(), { cache: store.keyv, name: 'f' });
  await f();
  await nextTurn();
  const read = store.hold('get', 'after');
  const before = f();
  await read.reached;
  const forgetting = forget(f);
  const after = f();
  read.release();
  expect(await after).toBeGreaterThan(1);
  await Promise.all([before, forgetting]);
});

test('what was forgotten stays so whichever one key the store then loses', async () => {
  const store = controlledStore();
  const f = memoise(asyncCounter(), { cache: store.keyv, name: 'f' });
  await f();
  await forget(f);
  const left = [...store.data];
  expect(await hasCache(f)).toBe(false);
  for (const [lost] of left) {
    store.data = new Map(left.filter(([key]) => key !== lost));
    expect(await f()).not.toBe(1);
  }
});

// forgetAll reaches every function in its process, so it gets a process to itself.
test('forgetAll forgets in memory at once, and on stores without being awaited', async () => {
  const answers = await inAnotherProcess(`
    import Keyv from 'keyv';
    import { forgetAll, memoise } from 'memoise-kit';
    let [a, b] = [0, 0];
    const inMemory = memoise(() => ++a);
    inMemory();
    forgetAll();
    const answers = [inMemory()];
    const onStore = memoise(async () => ++b, { cache: new Keyv() });
    await onStore();
    const forgetting = forgetAll();
    answers.push(inMemory(), await onStore());
    await forgetting;
    report([...answers, await onStore()]);
  `);
  expect(answers).toEqual([2, 3, 2, 2]);
});
