import { Keyv as Keyv6 } from 'keyv';
import { redisCache } from 'memoise-kit/redis';
import { createClientPool } from 'redis5';
import { expect, test } from 'vitest';
import { Keyv as Keyv5 } from '../../node_modules/keyv/dist/index.js';
import { clientOf, open, ownServer } from './checks.js';
import { singleClients, stores } from './clients.js';

const [store5, store6] = Object.values(stores);
const prefixed = (name) => (port, keyPrefix) => clientOf(singleClients[name], { port, keyPrefix });
const around = (Keyv, kind) => (port, namespace) =>
  new Keyv({ store: clientOf(kind, { port }), ...(namespace && { namespace }) });

test.each([
  ['ioredis 5', prefixed('ioredis 5')],
  ['ioredis 6', prefixed('ioredis 6 with RESP3')],
  ['node-redis 6', prefixed('node-redis 6 with RESP3')],
  ['a @keyv/redis 5 store', (port, namespace) => clientOf(store5, { port, namespace })],
  ['a @keyv/redis 6 store', (port, namespace) => clientOf(store6, { port, namespace })],
  ['Keyv 5', around(Keyv5, store5)],
  ['the store of a Keyv 5', (port, namespace) => around(Keyv5, store5)(port, namespace).store],
  ['Keyv 6', around(Keyv6, store6)],
  ['Keyv 6 around a named store', (port, namespace) => new Keyv6(clientOf(store6, { port, namespace }))],
  ['Keyv 6 around a store of version 5', around(Keyv6, store5)],
])('the prefix or namespace of %s is the default namespace', async (_, make) => {
  const { url, port } = await ownServer();
  for (const namespace of ['default', 'staging', 'production', 'ours'])
    await open(url, { namespace }).set('key', namespace);
  const read = (theirs, options) => open(make(port, theirs), options).get('key');

  expect(await read('staging')).toBe('staging');
  expect(await read('production')).toBe('production');
  expect(await read(undefined)).toBe('default');
  expect(await read('staging', { namespace: 'ours' })).toBe('ours');
  expect(await read('staging', { namespace: 'default' })).toBe('default');
});

test('the prefix of a store’s client goes before the store’s namespace', async () => {
  const { url, port } = await ownServer();
  const store = clientOf(store6, { port, namespace: 'staging' });
  store.client = prefixed('node-redis 6 with RESP3')(port, 'app:');
  await open(store).set('key', 1);
  expect(await open(url, { namespace: 'app:staging' }).get('key')).toBe(1);
});

test.each([
  ['a Keyv in memory', new Keyv6()],
  ['a pool', createClientPool()],
  ['a promise', Promise.resolve()],
  ['options', { url: 'redis://127.0.0.1' }],
  ['null', null],
])('%s is refused', (_, target) => {
  expect(() => redisCache(target)).toThrow('a node-redis or ioredis client (not a pool)');
});
