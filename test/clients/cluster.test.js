import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { addReplica, startCluster } from '../support/redis-topologies.js';
import { eventually } from '../support/workers.js';
import { clientOf, expectLayerToFollow, expectToCache, open } from './checks.js';
import { clusterClients } from './clients.js';

const stop = (servers) => Promise.all(servers.map((server) => server.kill()));

let masters;
beforeAll(async () => void (masters = await startCluster()));
afterAll(() => stop(masters));

describe.each(Object.entries(clusterClients))('a Cluster through %s', (_, kind) => {
  test('caches and tells memory layers', async () => {
    const client = clientOf(kind, { port: masters[0].port });
    await expectToCache(client);
    await expectLayerToFollow(client);
  });

  test('recovers from giving up, but stays closed once its owner closes it', async () => {
    const client = clientOf(kind, { port: masters[0].port, givesUp: true });
    const cache = open(client);
    await cache.clear();
    for (let round = 0; round < 3; round++) {
      for (const master of masters) await master.command('CLIENT', 'KILL', 'TYPE', 'normal');
      await eventually(() => cache.clear());
    }
    await kind.close(client);
    await eventually(() => expect(cache.get('key')).rejects.toMatchObject({ code: 'CACHE_CLOSED' }));
    await eventually(() => expect(kind.isOpen(client)).toBe(false));
  });
});

test.each(['node-redis 6', 'ioredis 5', 'ioredis 6'])('the prefix of %s is the namespace', async (name) => {
  const at = (more) => clientOf(clusterClients[name], { port: masters[0].port, ...more });
  await open(at({ keyPrefix: name })).set('key', 1);
  expect([await open(at()).get('key'), await open(at(), { namespace: name }).get('key')]).toEqual([
    undefined,
    1,
  ]);
});

test('no client reads from a replica, and each finds it once it takes over', async () => {
  const own = await startCluster();
  onTestFinished(() => stop(own));
  const replica = await addReplica(own, own[1]);
  await eventually(async () =>
    expect((await own[0].command('CLUSTER', 'SLOTS')).flat(2)).toContain(replica.port),
  );
  const caches = Object.entries(clusterClients).map(([namespace, kind]) =>
    open(clientOf(kind, { port: own[0].port }), { namespace, timeout: 1000 }),
  );
  const keys = Array.from({ length: 50 }, (_, key) => `${key}`);
  const read = (cache) => eventually(() => Promise.all(keys.map((key) => cache.get(key))));
  await Promise.all(caches.map(read));
  expect(await replica.command('INFO', 'commandstats')).not.toMatch(/cmdstat_(m?get|eval)/);

  await own[1].kill();
  await replica.command('CLUSTER', 'FAILOVER', 'TAKEOVER');
  await Promise.all(caches.map(read));
}, 60_000);
