import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildResult } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { values } from '../fixtures/pinned-values.js';
import { observeInChromium } from './chromium.js';

let bundle: BuildResult<{ write: false }>;
let seen: any;

beforeAll(async () => {
  bundle = await build({
    entryPoints: [join(import.meta.dirname, 'page.js')],
    bundle: true,
    platform: 'browser',
    format: 'esm',
    write: false,
    // The pinned values hold a Buffer. A browser has none, so that vector is left out below.
    plugins: [
      {
        name: 'pinned values without Buffer',
        setup: (builder) =>
          builder.onLoad({ filter: /pinned-values\.js$/ }, ({ path }) => ({
            contents: readFileSync(path, 'utf8').replace('Buffer.from', 'Uint8Array.from'),
          })),
      },
    ],
  });
  seen = await observeInChromium(bundle.outputFiles[0]!.text);
}, 90_000);

test('the root entry bundles without warnings, and runs without the globals of Node', () => {
  expect(bundle.warnings).toEqual([]);
  expect(seen.nodeGlobals).toEqual([]);
});

test('a memory cache finds arguments by value', () => {
  expect(seen.inMemory).toEqual([1, 1, 2]);
});

test('a memory cache evicts the least recently used entry', () => {
  expect(seen.evicting).toEqual([1, 2, 1, 3, 1, 4]);
});

test('on a Keyv, calls share a run and a hit keeps its types', () => {
  expect(seen.onKeyv).toEqual({ runs: 1, decoded: true, at: 5, hasId: true });
});

test('typed arrays count by class and contents', () => {
  expect(seen.typedArrayArguments).toEqual({ memory: [1, 1, 2, 3], keyv: [1, 1, 2, 3] });
});

test('typed arrays survive a store', () => {
  const hit = ['Uint8Array 0,255', 'Float64Array 1.5', 'BigInt64Array -1'];
  expect(seen.typedArrayResults).toEqual({ runs: 1, hit });
});

test('forget and forgetAll make the next call run', () => {
  expect(seen.forgetting).toEqual({ memory: [1, 1, 2, 3], keyv: [1, 1, 2, 3] });
});

const vectors = JSON.parse(readFileSync(new URL('../fixtures/key-vectors.json', import.meta.url), 'utf8'));
// A class counts by its source, which a bundler rewrites.
const portable = Object.keys(values).filter((name) => name !== 'instance' && name !== 'bytes');

test.each(portable)('the store key of %s is the same as on Node', (name) => {
  expect(seen.storeKeys[name]).toBe(vectors[name]);
});
