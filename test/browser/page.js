// Bundled for the browser. It only observes: root-entry.system.test.ts holds the expectations.
import Keyv from 'keyv';
import { forget, forgetAll, memoise, memoryCache } from 'memoise-kit';
import { values } from '../fixtures/pinned-values.js';

function counter(options) {
  let runs = 0;
  return memoise(() => ++runs, options);
}

function inMemory() {
  const count = counter();
  return [count({ a: 1, b: [2] }), count({ b: [2], a: 1 }), count({ a: 1, b: ['2'] })];
}

function evicting() {
  const count = counter({ cache: memoryCache({ maxEntries: 2 }) });
  return ['a', 'b', 'a', 'c', 'a', 'b'].map((letter) => count(letter));
}

async function onKeyv() {
  let runs = 0;
  const load = memoise(async () => ({ run: ++runs, at: new Date(5), ids: new Set([7n]) }), {
    cache: new Keyv(),
    name: 'load',
  });
  const [miss] = await Promise.all([load(), load()]);
  const hit = await load();
  return { runs, decoded: hit !== miss, at: hit.at.getTime(), hasId: hit.ids.has(7n) };
}

async function typedArrayArguments(options) {
  const count = counter(options);
  const runs = [];
  for (const array of [Uint8Array.of(1), Uint8Array.of(1), Int8Array.of(1), Uint8Array.of(2)]) {
    runs.push(await count(array));
  }
  return runs;
}

async function typedArrayResults() {
  let runs = 0;
  const make = () => (runs++, [Uint8Array.of(0, 255), Float64Array.of(1.5), BigInt64Array.of(-1n)]);
  const load = memoise(make, { cache: new Keyv(), name: 'arrays' });
  await load();
  const hit = (await load()).map((array) => `${array.constructor.name} ${array}`);
  return { runs, hit };
}

async function forgetting(options) {
  const count = counter(options);
  const runs = [await count(), await count()];
  await forget(count);
  runs.push(await count());
  await forgetAll();
  return [...runs, await count()];
}

async function storeKeys() {
  const keys = {};
  for (const [name, value] of Object.entries(values)) {
    const store = new Map();
    await counter({ cache: new Keyv({ store }), name: 'f', version: '1' })(value);
    keys[name] = [...store.keys()].find((key) => /[0-9a-f]{64}$/.test(key));
  }
  return keys;
}

export async function observe() {
  const stored = () => ({ cache: new Keyv(), name: 'count' });
  return {
    nodeGlobals: ['process', 'Buffer', 'require'].filter((name) => name in globalThis),
    inMemory: inMemory(),
    evicting: evicting(),
    onKeyv: await onKeyv(),
    typedArrayArguments: { memory: await typedArrayArguments(), keyv: await typedArrayArguments(stored()) },
    typedArrayResults: await typedArrayResults(),
    forgetting: { memory: await forgetting(), keyv: await forgetting(stored()) },
    storeKeys: await storeKeys(),
  };
}
