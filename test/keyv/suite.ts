import keyvTestSuite, { keyvIteratorTests } from '@keyv/test-suite';
import { join } from 'node:path';
import * as vitest from 'vitest';
import { diskCache } from '../../adapters/disk/index.js';
import { redisCache } from '../../adapters/redis/index.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { keyvCache, layeredCache, memoryCache, type Cache } from '../../src/index.js';
import { emptyRedis, temporaryFolder } from '../support/backends.js';

type Declare = (title: string, body: vitest.TestFunction, store: () => unknown) => void;

const timeout = '10s';

/** Each call opens another cache object on the current test's entries, where a cache can share them. */
export function declareSuite(
  Keyv: unknown,
  declare: Declare = (title, body) => vitest.it(title, body),
): void {
  let dir: string;
  let url: string;
  let map: Map<string, string>;
  const opened: Cache[] = [];
  vitest.beforeEach(async () => {
    [dir, url, map] = [temporaryFolder(), (await emptyRedis()).url, new Map()];
    return async () => void (await Promise.all(opened.splice(0).map(async (cache) => cache.close())));
  });

  vitest.describe.each(
    Object.entries<() => Cache>({
      memoryCache: () => memoryCache(),
      diskCache: () => diskCache({ dir }),
      sqliteCache: () => sqliteCache(join(dir, 'cache.sqlite'), { timeout }),
      redisCache: () => redisCache(url, { timeout }),
      keyvCache: () => keyvCache(map),
      layeredCache: () => layeredCache(memoryCache(), redisCache(url, { timeout })),
    }),
  )('%s', (_, open) => {
    const store = () => opened[opened.push(open()) - 1];
    const test = { ...vitest, it: (title: string, body: vitest.TestFunction) => declare(title, body, store) };
    for (const tests of [keyvTestSuite, keyvIteratorTests]) tests(test as never, Keyv as never, store);
  });
}
