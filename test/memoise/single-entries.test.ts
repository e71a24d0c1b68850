import { expect, test } from 'vitest';
import { dropCache, forget, hasCache, memoise, primeCache, refreshCache, stats } from '../../src/index.js';
import { backends, describeOn, stores } from '../support/backends.js';
import { errorLog, rejectionOf, thrownBy } from '../support/errors.js';
import { asyncCounter, counter, heldFunction } from '../support/runs.js';

describeOn(backends, ({ open, sync }) => {
  const counted = async () => memoise(asyncCounter(), { cache: await open(), name: 'f' });

  test(`each operation answers ${sync ? 'directly' : 'with a promise'}`, async () => {
    const f = memoise(counter(), { cache: await open(), name: 'f' });
    const answers: unknown[] = [hasCache(f, 1), dropCache(f, 2), refreshCache(f, 3), primeCache(f, [4], 4)];
    expect(answers.map((answer) => answer instanceof Promise)).toEqual([!sync, !sync, !sync, !sync]);
    await Promise.all(answers);
  });

  test('hasCache tells whether a call is cached, and neither runs nor counts it', async () => {
    const f = await counted();
    expect([await hasCache(f, { n: 1 }), await f({ n: 1 })]).toEqual([false, 1]);
    expect([await hasCache(f, { n: 1 }), await hasCache(f, { n: 2 })]).toEqual([true, false]);
    expect(stats(f)).toMatchObject({ hits: 0, misses: 1 });
  });

  test('dropCache drops one call and tells whether it was there', async () => {
    const f = await counted();
    await f('a');
    await f('b');
    expect([await dropCache(f, 'a'), await dropCache(f, 'a')]).toEqual([true, false]);
    expect([await f('a'), await f('b')]).toEqual([3, 2]);
  });

  test('dropCache does not find what was forgotten', async () => {
    const f = await counted();
    await f();
    await forget(f);
    expect(await dropCache(f)).toBe(false);
  });

  test('refreshCache recomputes, stores and gives the new result', async () => {
    const f = await counted();
    expect([await f('a'), await refreshCache(f, 'a'), await f('a')]).toEqual([1, 2, 2]);
  });

  test('a refresh that fails passes the error on and keeps the old entry', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f', onError: errorLog().onError });
    const failure = new Error('no');
    await primeCache(f, [], 'old');
    const refresh = refreshCache(f);
    (await held.run(1)).fail(failure);
    await expect(refresh).rejects.toBe(failure);
    expect([await hasCache(f), await f()]).toEqual([true, 'old']);
  });

  test('primeCache stores without running, over any entry that was there', async () => {
    const f = await counted();
    await primeCache(f, [{ id: 1 }], 98);
    await expect(f({ id: 1 })).resolves.toBe(98);
    await primeCache(f, [{ id: 1 }], 99);
    expect([await f({ id: 1 }), await f({ id: 2 })]).toEqual([99, 1]);
  });

  test('unawaited changes take effect in the order they were made', async () => {
    const f = await counted();
    const changes = [primeCache(f, [], 97), dropCache(f), primeCache(f, [], 98), primeCache(f, [], 99)];
    expect(await f()).toBe(99);
    const dropping = dropCache(f);
    expect(await f()).toBe(1);
    await Promise.all([...changes, dropping]);
  });

  test('a run that was pending at dropCache is not stored', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const call = f();
    const run = await held.run(1);
    await dropCache(f);
    run.open('old');
    expect([await call, await hasCache(f)]).toEqual(['old', false]);
  });

  test('a run that was pending at primeCache does not overwrite it', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const call = f();
    const run = await held.run(1);
    await primeCache(f, [], 'primed');
    run.open('old');
    expect([await call, await f()]).toEqual(['old', 'primed']);
  });

  test('a run that was pending at refreshCache does not overwrite it', async () => {
    const held = heldFunction();
    const f = memoise(held.fn, { cache: await open(), name: 'f' });
    const call = f();
    const run = await held.run(1);
    const refresh = refreshCache(f);
    (await held.run(2)).open('new');
    await refresh;
    run.open('old');
    expect([await call, await f()]).toEqual(['old', 'new']);
  });
});

describeOn(stores, ({ open, sync }) => {
  test('primeCache refuses a value that cannot be stored', async () => {
    const f = memoise(async (): Promise<unknown> => 1, { cache: await open(), onError: errorLog().onError });
    const prime = () => primeCache(f, [], { run: () => 1 });
    expect((sync ? thrownBy(prime) : await rejectionOf(prime())).code).toBe('UNSTORABLE_VALUE');
  });
});

test('each operation refuses a function that is not memoised', () => {
  const plain = counter() as never;
  for (const operation of [hasCache, dropCache, refreshCache, primeCache, stats]) {
    expect(thrownBy(() => Reflect.apply(operation, undefined, [plain, [], 1])).code).toBe('INVALID_ARGUMENT');
  }
});

test('primeCache refuses arguments that are not in an array', () => {
  expect(thrownBy(() => primeCache(memoise(counter()), 'a' as never, 1)).code).toBe('INVALID_ARGUMENT');
});
