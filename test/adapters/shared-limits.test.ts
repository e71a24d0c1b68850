import { join } from 'node:path';
import { expect, test } from 'vitest';
import { redisCache } from '../../adapters/redis/index.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { closedAfterTest, emptyRedis, temporaryFolder } from '../support/backends.js';

test.each([
  { name: 'sqliteCache', make: sqliteCache, place: () => join(temporaryFolder(), 'cache.sqlite') },
  { name: 'redisCache', make: redisCache, place: async () => (await emptyRedis()).url },
])('$name holds instances to one limit, in an order that outlasts a restart', async ({ make, place }) => {
  const target = await place();
  const open = () => closedAfterTest(make(target, { maxEntries: 3, timeout: '15s' }));
  const [first, second] = [open(), open()];
  await first.set('a', 1);
  await second.set('b', 2);
  await first.set('c', 3);
  await second.set('d', 4);
  await first.get('b');
  await Promise.all([first.close(), second.close()]);

  const restarted = open();
  await restarted.set('e', 5);
  expect(await restarted.keys()).toEqual(['b', 'd', 'e']);
});
