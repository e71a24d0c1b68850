import { describe, expect, test } from 'vitest';
import { inAnotherProcess } from '../support/another-process.js';
import { temporaryFolder } from '../support/backends.js';

/** Name, function, the first call's arguments for a depth of `n`, options. */
const shapes = [
  ['one number', '(n) => (runs++, n ? f(n - 1) + 1 : 0)', 'n', ''],
  ['two numbers', '(n, k) => (runs++, n ? f(n - 1, k) + 1 : 0)', 'n, 1', ''],
  ['an object', '({ n }) => (runs++, n ? f({ n: n - 1 }) + 1 : 0)', '{ n }', ''],
  ['a maxAge', '(n) => (runs++, n ? f(n - 1) + 1 : 0)', 'n', "maxAge: '1h'"],
  ['tags and events', '(n) => (runs++, n ? f(n - 1) + 1 : 0)', 'n', "tags: 'all', onEvent() {}"],
  ['an async function', 'async (n) => (runs++, n ? (await f(n - 1)) + 1 : 0)', 'n', ''],
];

// A new process, where nothing is compiled yet and frames are at their largest.
const withFunction = (fn: string, args: string, options: string, body: string) =>
  inAnotherProcess(`
    import { memoise } from 'memoise-kit';
    import { diskCache } from 'memoise-kit/disk';
    let runs = 0;
    const errors = [];
    const f = memoise(${fn}, { onError: (error) => errors.push(error.code), ${options} });
    const call = (n) => f(${args});
    ${body}`);

describe.each(shapes)('a recursion with %s', (_, fn, args, options) => {
  test('goes 2,500 levels deep', async () => {
    expect(await withFunction(fn, args, options, 'report([await call(2500), runs]);')).toEqual([2500, 2501]);
  });

  test('overflows as the plain one would, and leaves every key free', async () => {
    const body = `
      let thrown;
      try { await call(20000); } catch (error) { thrown = error.name; }
      for (let n = 0; n <= 20000; n += 500) await call(n);
      runs = 0;
      for (let n = 0; n <= 20000; n++) if ((await call(n)) !== n) throw new Error('wrong answer');
      report([thrown, runs, errors]);`;
    expect(await withFunction(fn, args, options, body)).toEqual(['RangeError', 0, []]);
  });
});

test('a recursion on disk goes 2,500 levels deep', async () => {
  const options = `cache: diskCache({ dir: ${JSON.stringify(temporaryFolder())} })`;
  expect(await withFunction('(n) => (n ? f(n - 1) + 1 : 0)', 'n', options, 'report(call(2500));')).toBe(2500);
});

test('calls at every distance from the end of the stack leave the cache in order', async () => {
  const outcome = await inAnotherProcess(`
    import { invalidateTags, memoise, memoryCache } from 'memoise-kit';
    const cache = memoryCache({ maxEntries: 20 });
    let epoch = 0;
    let calls = 0;
    const errors = [];
    const onError = (error) => errors.push(error.code);
    const f = memoise((n, k) => ({ n, epoch }), { cache, maxAge: '1h', tags: 'all', onError });
    function descend() {
      try { descend(); } catch {}
      if (calls < 3000) f(calls++, 1);
    }
    for (let round = 0; round < 3; round++, calls = 0) descend();
    epoch++;
    invalidateTags(cache, 'all');
    let old = 0;
    for (let n = 0; n < 3000; n++) if (f(n, 1).epoch !== epoch) old++;
    report([old, cache.size(), f(2999, 1) === f(2999, 1), errors]);`);
  expect(outcome).toEqual([0, 20, true, []]);
});
