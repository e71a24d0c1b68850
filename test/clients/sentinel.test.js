import { expect, test } from 'vitest';
import { startSentinel } from '../support/redis-topologies.js';
import { eventually } from '../support/workers.js';
import { clientOf, counter, expectLayerToFollow, expectToCache, open, untilCaching } from './checks.js';
import { sentinelClients } from './clients.js';

test.each(Object.entries(sentinelClients))(
  'Sentinel through %s caches across a failover, and stays closed once its owner closes it',
  async (_, kind) => {
    const { master, replica, address } = await startSentinel();
    const client = clientOf(kind, { port: address.port });
    await expectToCache(client);
    await expectLayerToFollow(client);

    const cache = open(client, { timeout: 1000 });
    await master.kill();
    await eventually(async () => expect((await replica.command('ROLE'))[0]).toBe('master'));
    await untilCaching(counter(cache));
    await expectLayerToFollow(client);

    await kind.close(client);
    await eventually(() => expect(cache.get('key')).rejects.toMatchObject({ code: 'CACHE_CLOSED' }));
    expect(kind.isOpen(client)).toBe(false);
  },
  60_000,
);

test('the prefix of a node-redis 6 Sentinel client is the namespace', async () => {
  const { master, address } = await startSentinel();
  await open(clientOf(sentinelClients['node-redis 6'], { port: address.port, keyPrefix: 'app:' })).set(
    'key',
    1,
  );
  expect(await open(master.url, { namespace: 'app:' }).get('key')).toBe(1);
});
