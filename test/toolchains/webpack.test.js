import assert from 'node:assert/strict';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { startRedis } from '../support/redis-server.js';
import { openPage } from './page.js';
import { runNode } from './run-node.js';
import { webpackBundle } from './webpack-bundle.js';

/** A guard against growth, with room for another zlib to pack it a little worse. */
const MOST_GZIPPED_BYTES = 36_300;

test('a page that imports memoise alone stays within its budget', async (t) => {
  const file = await webpackBundle(t, 'web', './webpack/memory.js');
  const gzipped = (name) => gzipSync(readFileSync(join(dirname(file), name))).length;
  for (const name of readdirSync(dirname(file))) t.diagnostic(`${name}: ${gzipped(name)} bytes gzipped`);
  assert(gzipped('main.js') <= MOST_GZIPPED_BYTES, `It loads ${gzipped('main.js')} bytes gzipped.`);

  const { window, requests } = openPage(t, file);
  await sleep(0);
  assert.equal(window.answer, 1);
  assert.deepEqual(requests, []);
});

test('a bundle for Node caches in every store, with the drivers beside it, away from where it was built', async (t) => {
  const redis = await startRedis();
  t.after(() => redis.stop());
  const file = await webpackBundle(t, 'node', './webpack/stores.js');
  const builtIn = pathToFileURL(import.meta.dirname).href;
  writeFileSync(file, readFileSync(file, 'utf8').replaceAll(builtIn, 'file:///elsewhere'));
  symlinkSync(join(import.meta.dirname, '../../node_modules'), join(dirname(file), 'node_modules'));
  assert.equal((await runNode([file, redis.url], { cwd: dirname(file) })).stdout, '1\n1\n1\n');
});

test('a page with a Keyv', async (t) => {
  const file = await webpackBundle(t, 'web', './webpack/keyv.js');

  function counterIn(window, options) {
    let runs = 0;
    return window.memoise(async () => ++runs, { cache: new window.Keyv(), name: 'count', ...options });
  }

  await t.test('throws on misuse at once', (t) => {
    const { window } = openPage(t, file);
    const misuse = () => counterIn(window, { name: undefined, version: 1 });
    assert.throws(misuse, { code: 'NAME_REQUIRED' });
  });

  await t.test('shares and stores the calls made while the code of stores is on its way', async (t) => {
    const { window, requests } = openPage(t, file);
    const count = counterIn(window);
    const early = [count('a'), count('a')];
    await sleep(0);
    assert.equal(requests.length, 1);
    requests[0].serve();
    assert.deepEqual([...(await Promise.all(early)), await count('a')], [1, 1, 1]);
    await window.forget(count);
    assert.equal(await count('a'), 2);
  });

  await t.test('fetches keyv itself only for a Map', async (t) => {
    const { window, requests } = openPage(t, file);
    const count = counterIn(window, { cache: new window.Map() });
    const first = count('a');
    for (const chunk of [0, 1]) {
      await sleep(0);
      requests[chunk].serve();
    }
    assert.deepEqual([await first, await count('a'), requests.length], [1, 1, 2]);
  });

  await t.test('answers when that code cannot be fetched, and caches once it can', async (t) => {
    const { window, requests } = openPage(t, file);
    const codes = new Set();
    const count = counterIn(window, { clone: true, onError: ({ code }) => codes.add(code) });
    const first = count('a');
    await sleep(0);
    requests.shift().fail();
    assert.equal(await first, 1);
    assert.deepEqual([...codes], ['STORE_FAILED']);

    const deadline = Date.now() + 20_000;
    while ((await count('a')) !== (await count('a'))) {
      assert(Date.now() < deadline, 'It never recovered.');
      requests.shift()?.serve();
      await sleep(20);
    }
  });
});
