import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { retainedMegabytes } from '../support/retained.js';

const hidden = `class Row { #text; constructor(text) { this.#text = text; } get text() { return this.#text; } }`;

test.concurrent.each(
  Object.entries({
    Blobs: { result: 'new Blob([long(n)])' },
    'private fields behind getters': { setUp: hidden, result: 'new Row(long(n))' },
    'views of large buffers': { result: 'Buffer.alloc(200_000).subarray(0, 8)' },
    'views of small buffers': { result: 'Buffer.alloc(60_000).subarray(0, 8)' },
    'slices as results': { result: 'long(n).slice(0, 40)' },
    'slices as results that `sizeOf` weighs': {
      result: 'long(n).slice(0, 40)',
      limits: 'sizeOf: (text) => text.length',
    },
    'slices in rows': {
      result: '[1, 2, 3, 4, 5].map((id) => ({ name: id < 5 ? "" : long(n).slice(0, 40) }))',
    },
    'slices as arguments': { argument: 'long(n).slice(0, 40)' },
    'slices in arguments': { argument: '{ name: long(n).slice(0, 40) }' },
    'slices as tags': { options: 'tags: () => long(n).slice(0, 40)' },
  }),
)('a cache of 5 MB keeps at most 20 MB alive: %s', async (_, program) => {
  expect(await retainedMegabytes(program)).toBeLessThanOrEqual(20);
});

test('caches with no `maxSize` share a budget that fits the heap, and a busy one leaves a small one alone', () => {
  const program = `
    import { memoise, memoryCache, stats } from 'memoise-kit';
    const small = memoise((n) => n);
    const codes = [];
    const huge = memoise(() => 'x'.repeat(100e6), { onError: ({ code }) => codes.push(code) });
    const busy = Array.from({ length: 10 }, (_, index) =>
      memoise((n) => Array.from({ length: 20_000 }, () => n + 0.5), index % 2 ? { cache: memoryCache() } : {}));
    small(1);
    for (let n = 0; n < 200; n++) for (const f of busy) f(n);
    huge();
    for (const f of busy) f(199);
    small(1);
    console.log(JSON.stringify([[small, ...busy].map((f) => stats(f).hits), codes]));`;
  const flags = ['--max-old-space-size=128', '--input-type=module', '-e', program];
  const printed = execFileSync(process.execPath, flags, { encoding: 'utf8' });
  expect(JSON.parse(printed)).toEqual([new Array(11).fill(1), ['VALUE_TOO_LARGE']]);
});
