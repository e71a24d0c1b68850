import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  dropCache,
  forget,
  hasCache,
  invalidateTags,
  keyvCache,
  layeredCache,
  memoise,
  memoryCache,
  primeCache,
  refreshCache,
  type MemoryCacheOptions,
} from '../../src/index.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog, thrownBy } from '../support/errors.js';
import { counter } from '../support/runs.js';

function listening(options: MemoryCacheOptions = {}) {
  const heard: unknown[][] = [];
  return { heard, cache: memoryCache({ ...options, onEvict: (...told) => heard.push(told) }) };
}

function inProcess(program: string) {
  const source = `import { memoise, memoryCache } from 'memoise-kit'; ${program}`;
  const flags = ['--expose-gc', '--max-old-space-size=64', '--input-type=module', '-e', source];
  return execFileSync(process.execPath, flags, { encoding: 'utf8' }).trim();
}

type Scene = { f: (key: string) => number; cache: ReturnType<typeof memoryCache>; wait: () => void };

test.each<[string, string, (scene: Scene) => unknown]>([
  ['another call', 'maxEntries', ({ f }) => f('b')],
  ['a call after its maxAge', 'maxAge', ({ f, wait }) => (wait(), f('a'))],
  ['hasCache after its maxAge', 'maxAge', ({ f, wait }) => (wait(), hasCache(f, 'a'))],
  ['prune after its maxAge', 'maxAge', ({ cache, wait }) => (wait(), cache.prune())],
  ['refreshCache', 'replaced', ({ f }) => refreshCache(f, 'a')],
  ['primeCache', 'replaced', ({ f }) => primeCache(f, ['a'], 9)],
  ['dropCache', 'removed', ({ f }) => dropCache(f, 'a')],
  ['forget', 'removed', ({ f }) => forget(f)],
  ['invalidateTags', 'removed', ({ cache }) => invalidateTags(cache, 'tag')],
  ['delete', 'removed', ({ cache }) => cache.delete(cache.keys()[0]!)],
  ['clear', 'removed', ({ cache }) => cache.clear()],
  ['close', 'removed', ({ cache }) => cache.close()],
  ['destroy', 'removed', ({ cache }) => cache.destroy()],
])('by the time %s returns, it has heard once, of %s', (_, cause, act) => {
  const clock = stoppedClock();
  const { cache, heard } = listening({ maxEntries: 1 });
  const f = memoise(counter(), { cache, maxAge: 1000, tags: 'tag' });
  f('a');
  act({ f, cache, wait: () => clock.advance(1000) });
  expect(heard).toEqual([[1, cause]]);
});

test('it hears of what maxSize evicts, and not of what was too large to store', () => {
  const { cache, heard } = listening({ maxSize: 10, sizeOf: (size: number) => size });
  for (const size of [6, 11, 7]) cache.set(String(size), size);
  expect(heard).toEqual([[6, 'maxSize']]);
});

test('an object that replaces itself has not left', () => {
  const { cache, heard } = listening();
  const connection = {};
  const f = memoise(() => connection, { cache });
  cache.set('a', connection);
  cache.set('a', connection);
  f();
  refreshCache(f);
  expect(heard).toEqual([]);
  cache.set('a', {});
  expect(heard).toEqual([[connection, 'replaced']]);
});

test('it gets the very result, also one that holds its argument or came through a promise', async () => {
  const { cache, heard } = listening();
  const f = memoise(async (argument: object) => ({ argument }), { cache });
  const plain = { n: 1 };
  const results = [await f(plain), await f(() => 1)];
  plain.n++;
  forget(f);
  expect(heard.map(([value]) => results.indexOf(value as never)).sort()).toEqual([0, 1]);
});

test('it never hears of a cached error', async () => {
  const { cache, heard } = listening();
  const f = memoise(() => Promise.reject(new Error('down')), { cache, cacheErrors: () => '1m' });
  await expect(f()).rejects.toThrow('down');
  expect(cache.size()).toBe(1);
  cache.clear();
  expect(heard).toEqual([]);
});

test('it hears of a result whose argument was collected', () => {
  const output = inProcess(`
    let heard;
    const f = memoise(() => ({ n: 1 }), { cache: memoryCache({ onEvict: (...told) => (heard = told) }) });
    f(() => 1);
    for (let round = 0; round < 100 && !heard; round++) await new Promise((resolve) => setTimeout(resolve, 5, gc()));
    console.log(JSON.stringify(heard), typeof f);`);
  expect(output).toBe('[{"n":1},"collected"] function');
});

test('it hears of what another cache pushed out of the shared budget', () => {
  const output = inProcess(`
    const causes = new Set();
    const cache = memoryCache({ onEvict: (_, cause) => causes.add(cause) });
    for (let n = 0; cache.stats().evictions.maxSize === 0; n++) cache.set(String(n), new Uint8Array(1e6));
    causes.clear();
    const f = memoise(() => new Uint8Array(1e6));
    for (let n = 0; n < 10; n++) f(n);
    console.log(...causes);`);
  expect(output).toBe('maxSize');
});

test('it finds the change complete, and may call the function for the same key', () => {
  const seen: unknown[] = [];
  const cache = memoryCache({ onEvict: (value) => seen.push([value, f('a'), cache.size()]) });
  const f = memoise(counter(), { cache });
  f('a');
  refreshCache(f, 'a');
  forget(f);
  expect(seen).toEqual([
    [1, 2, 1],
    [2, 3, 1],
  ]);
});

test.each([
  ['alone', (top: ReturnType<typeof memoryCache>) => top],
  ['as a layer', (top: ReturnType<typeof memoryCache>) => layeredCache(top, keyvCache(new Map()))],
])("its failure reaches the onError of the value's function, and loses no answer: %s", async (_, around) => {
  const fault = new Error('cannot close');
  const onEvict = (value: number) => {
    if (value === 1) throw fault;
    return Promise.reject(fault);
  };
  const cache = around(memoryCache({ maxEntries: 1, onEvict }));
  const [own, other] = [errorLog(), errorLog()];
  const f = memoise((n: number) => n, { cache, name: 'f', onError: own.onError });
  const g = memoise((n: number) => n, { cache, name: 'g', onError: other.onError });
  expect([await f(1), await f(2), await g(3)]).toEqual([1, 2, 3]);
  await new Promise(setImmediate);
  expect(own.errors).toMatchObject(Array(2).fill({ code: 'CALLBACK_FAILED', cause: fault }));
  expect(other.errors).toEqual([]);
});

test('with no function, its failure is one warning', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  onTestFinished(() => warn.mockRestore());
  const cache = memoryCache({ maxEntries: 1, onEvict: () => JSON.parse('{') });
  expect(['a', 'b', 'c'].map((key) => cache.set(key, 1))).toEqual([true, true, true]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('The `onEvict` function failed')]]);
});

test('it must be a function', () => {
  expect(thrownBy(() => memoryCache({ onEvict: 1 as never })).message).toContain(
    '`onEvict` must be a function',
  );
});
