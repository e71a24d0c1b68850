import { describe, expect, test } from 'vitest';
import { hasCache, memoise, memoryCache } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { stoppedClock } from '../support/clock.js';
import { errorLog } from '../support/errors.js';
import { counter } from '../support/runs.js';

const run = (source: string) =>
  inAnotherProcess(
    `import Keyv from 'keyv';
     import { forget, keyvCache, memoise, memoryCache } from 'memoise-kit';
     async function collect() {
       for (let round = 0; round < 5; round++) {
         await new Promise((resolve) => setTimeout(resolve));
         gc();
       }
     }
     ${source}`,
    { flags: ['--expose-gc'] },
  );

/** Runs each action on a fresh `target` and names those after which the target is still held. */
const stillHeld = (setUp: string, actions: Record<string, string>) =>
  run(`
    ${setUp}
    const references = {};
    ${Object.entries(actions)
      .map(
        ([name, action]) => `await (async () => {
          let target = () => 1;
          ${action};
          references[${JSON.stringify(name)}] = new WeakRef(target);
        })();`,
      )
      .join('\n')}
    await collect();
    report(Object.keys(references).filter((name) => references[name].deref()));
  `);

describe('the collector', () => {
  test('can take whatever counts by identity while the function lives', async () => {
    const setUp = `
      globalThis.f = memoise(() => 1);
      globalThis.later = memoise(async () => 1);
      globalThis.identical = memoise(() => 1, { compare: 'identity' });
      globalThis.method = memoise(function () { return this.n; });`;
    const held = await stillHeld(setUp, {
      'an argument': 'f(target)',
      'a later argument': 'f(1, target)',
      'a part of an argument': 'f({ list: [target] })',
      'an argument of an async call': 'await later(target)',
      'an object compared by identity': 'identical((target = {}))',
      'a receiver': 'method.call((target = { n: 1 }))',
      'an object of which a snapshot was taken': 'f((target = { n: 1 }))',
      'a signal': 'await later(1, (target = new AbortController().signal))',
      'something really held': 'globalThis.kept = target',
    });
    expect(held).toEqual(['something really held']);
  });

  test('can take memoised functions that nobody uses, and results that were forgotten', async () => {
    const setUp = `
      globalThis.keyv = new Keyv();
      globalThis.f = memoise(() => ({}));
      globalThis.onStore = memoise(async () => ({}), { cache: keyv, name: 'kept' });`;
    const held = await stillHeld(setUp, {
      'a memoised function': '(target = memoise(() => 1))()',
      'the result of a lost function': 'target = memoise(() => ({}))()',
      'a function on a living store': 'await (target = memoise(() => 1, { cache: keyv }))()',
      'a forgotten result': 'target = f(); forget(f)',
      'a result that went to a store': 'target = await onStore()',
    });
    expect(held).toEqual([]);
  });

  test('finds nothing left of evicted entries', async () => {
    const growth = await run(`
      const f = memoise(() => 1, { cache: memoryCache({ maxEntries: 10 }) });
      const heapAfter = async (from, to) => {
        for (let n = from; n < to; n++) { f(n, 'a', n); f({ n }); }
        await collect();
        return process.memoryUsage().heapUsed;
      };
      const before = await heapAfter(0, 1000);
      report((await heapAfter(1000, 100_000)) - before);
    `);
    expect(growth).toBeLessThan(1_000_000);
  });
});

describe('a process', () => {
  test('exits by itself after calls with a long maxAge and a long deadline', async () => {
    const answers = await run(`
      const cache = keyvCache(new Keyv(), { timeout: '1h' });
      report([memoise(() => 1, { maxAge: '1h' })(), await memoise(async () => 2, { cache, maxAge: '1h' })()]);
    `);
    expect(answers).toEqual([1, 2]);
  });

  test('waits for the deadline of a hung store, but not for its probes or a failed forget', async () => {
    const answer = await run(`
      const hang = () => new Promise(() => {});
      const keyv = new Keyv({ store: { get: hang, set: hang, delete: hang, clear: hang } });
      const f = memoise(async () => 1, { cache: keyvCache(keyv, { timeout: 50 }), onError() {} });
      report(await f());
      forget(f);
    `);
    expect(answer).toBe(1);
  });
});

describe('a memory cache', () => {
  test('drops expired entries during a loop that never yields', () => {
    const clock = stoppedClock();
    const cache = memoryCache();
    const f = memoise(counter(), { cache, maxAge: 100 });
    for (let n = 0; n < 10_000; n++) {
      f(n);
      clock.advance(1);
    }
    expect(cache.stats().entries).toBeLessThan(500);
  });

  test('evicts the least recently used call, whichever function made it', () => {
    const cache = memoryCache({ maxEntries: 2 });
    const [f, g] = [memoise(counter(), { cache }), memoise(counter(), { cache })];
    f('a');
    g('b');
    f('a');
    f('c');
    expect([hasCache(f, 'a'), hasCache(g, 'b'), hasCache(f, 'c')]).toEqual([true, false, true]);
  });

  test.each([
    ['strings', (n: number) => String(n).padEnd(30_000)],
    ['snapshots of objects', (n: number) => ({ numbers: new Float64Array(4000).fill(n) })],
  ])('counts the %s it keeps as keys towards its size', (_, argument) => {
    const f = memoise(counter(), { cache: memoryCache({ maxSize: '200KB' }) });
    for (let n = 0; n < 20; n++) f(argument(n));
    expect([hasCache(f, argument(0)), hasCache(f, argument(19))]).toEqual([false, true]);
  });

  test('returns a result larger than itself, and evicts nothing for it', () => {
    const cache = memoryCache({ maxSize: '10KB' });
    const f = memoise((length: number) => new Uint8Array(length), { cache, onError: errorLog().onError });
    f(1);
    expect(f(100_000)).toHaveLength(100_000);
    expect([hasCache(f, 1), hasCache(f, 100_000)]).toEqual([true, false]);
  });
});
