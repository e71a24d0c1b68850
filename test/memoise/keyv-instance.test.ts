import KeyvRedis, { createKeyv } from '@keyv/redis';
import Keyv from 'keyv';
import { describe, expect, onTestFinished, test } from 'vitest';
import { dropCache, forget, hasCache, memoise } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { emptyRedis, keyvOnRedis, keyvOnSqlite } from '../support/backends.js';
import { nodeBinary } from '../support/node-versions.js';
import { asyncCounter } from '../support/runs.js';

async function keysOf(keyv: Keyv): Promise<string[]> {
  const keys: string[] = [];
  for await (const [key] of keyv.iterator?.(undefined) ?? []) keys.push(String(key));
  return keys;
}

function settingsOf(keyv: Keyv) {
  return {
    properties: Object.entries(keyv).filter(([, value]) => typeof value !== 'object'),
    options: Object.entries(keyv.opts).filter(([option]) => option !== 'store'),
    storeNamespace: (keyv.store as { namespace?: string }).namespace,
    storeThrows: (keyv.store as { throwOnErrors?: boolean }).throwOnErrors,
    errorListeners: keyv.listeners('error').length,
    hooks: keyv.hooks.handlers.size,
  };
}

const redisUrl = async () => (await emptyRedis()).url;

describe.each(
  Object.entries<() => Keyv | Promise<Keyv>>({
    'a Map': () => new Keyv(),
    'a Map, with a namespace': () => new Keyv({ namespace: 'app:cache' }),
    'a Map, without serialisation': () => new Keyv({ serialize: undefined, deserialize: undefined }),
    SQLite: () => keyvOnSqlite(),
    Redis: async () => keyvOnRedis(await redisUrl()),
    'Redis, without a namespace': async () => {
      const keyv = createKeyv(await redisUrl());
      onTestFinished(() => (keyv.store as KeyvRedis<unknown>).disconnect(true));
      return keyv;
    },
  }),
)('a Keyv on %s', (_, open) => {
  test('keeps its settings, its listeners and its owner’s entries', async () => {
    const keyv = await open();
    await keyv.set('f', 'mine');
    const before = settingsOf(keyv);
    const f = memoise(asyncCounter(), { cache: keyv, name: 'f' });
    expect([await f(), await f(), await dropCache(f), await f(), await forget(f), await f()]).toEqual([
      1,
      1,
      true,
      2,
      true,
      3,
    ]);
    expect(settingsOf(keyv)).toEqual(before);
    expect(await keyv.get('f')).toBe('mine');
  });

  test('is rid of the entries of every version after forget, however often', async () => {
    const keyv = await open();
    const older = memoise(asyncCounter(), { cache: keyv, name: 'f', version: '1' });
    const newer = memoise(asyncCounter(), { cache: keyv, name: 'f', version: '2' });
    for (let round = 0; round < 2; round++) {
      for (let n = 0; n < 15; n++) await Promise.all([older(n), newer(n)]);
      await hasCache(newer, 14);
      expect((await keysOf(keyv)).length).toBeGreaterThanOrEqual(30);
      await forget(newer);
      // One record may stay, to tell other workers what was forgotten.
      expect((await keysOf(keyv)).length).toBeLessThanOrEqual(1);
    }
  });
});

test('forget spares other keys and namespaces in the same Redis database', async () => {
  const redis = await emptyRedis();
  await redis.command('SET', 'session', 'theirs');
  const under = (namespace: string) =>
    memoise(asyncCounter(), { cache: keyvOnRedis(redis.url, namespace), name: 'f' });
  const [starred, neighbour] = [under('a*'), under('abc')];
  await starred();
  await neighbour();
  await forget(starred);
  expect([await starred(), await neighbour()]).toEqual([2, 1]);
  expect(await redis.command('GET', 'session')).toBe('theirs');
});

test('Redis itself frees an entry that has a maxAge', async () => {
  const redis = await emptyRedis();
  const f = memoise(asyncCounter(), { cache: keyvOnRedis(redis.url), name: 'f', maxAge: '1h' });
  for (const n of [1, 2, 3]) await f(n);
  await hasCache(f, 3);
  expect(await redis.command('INFO', 'keyspace')).toMatch(/expires=[34]\b/);
});

test('a function carries on after the owner clears the Keyv', async () => {
  const keyv = new Keyv();
  const f = memoise(asyncCounter(), { cache: keyv, name: 'f' });
  await f();
  await hasCache(f);
  await keyv.clear();
  expect([await f(), await f()]).toEqual([2, 2]);
});

describe('keyv 6 under Node 22', () => {
  const run = async (source: string) =>
    inAnotherProcess(
      `import { Keyv } from 'keyv6';
       import { dropCache, forget, hasCache, memoise } from 'memoise-kit';
       ${source}`,
      { node: nodeBinary(22) },
    );

  test('caches, drops and forgets, and frees only what is ours', async () => {
    const outcome = await run(`
      const store = new Map();
      const cache = new Keyv({ store });
      await cache.set('own', 'mine');
      let runs = 0;
      const f = memoise(async () => new Map([[++runs, 1n]]), { cache, name: 'f' });
      for (const n of [1, 2, 3, 4]) await f(n);
      const hit = (await f(1)).get(1) === 1n;
      const dropped = await dropCache(f, 1);
      await forget(f);
      report({ hit, dropped, kept: await hasCache(f, 2), freed: store.size <= 2, own: await cache.get('own') });
    `);
    expect(outcome).toEqual({ hit: true, dropped: true, kept: false, freed: true, own: 'mine' });
  });

  test('reports a failing store, and the owner’s own calls fail as they did before', async () => {
    const outcome = await run(`
      const fail = async () => { throw new Error('down'); };
      const cache = new Keyv({ store: { get: fail, set: fail, delete: fail, clear: fail, has: fail } });
      const ownCall = () => cache.set('own', 1).then(String, (error) => error.message);
      const before = [await ownCall(), cache.listeners('error').length];
      const codes = [];
      const answer = await memoise(async () => 1, { cache, onError: (error) => codes.push(error.code) })();
      const after = [await ownCall(), cache.listeners('error').length];
      report({ answer, codes, unchanged: String(before) === String(after) });
    `);
    expect(outcome).toEqual({ answer: 1, codes: ['STORE_FAILED'], unchanged: true });
  });
});
