import { memoise, type Cache } from 'memoise-kit';
import { dependencies } from 'memoise-kit/dependencies';
import { diskCache } from 'memoise-kit/disk';
import { redisCache } from 'memoise-kit/redis';
import { sqliteCache } from 'memoise-kit/sqlite';

export { weave } from 'memoise-kit/documents';
export { runScript } from 'memoise-kit/scripts';

export const caches: Cache[] = [diskCache(), sqliteCache('cache.sqlite')];

export const double = memoise((n: number) => 2 * n, {
  cache: redisCache('redis://localhost'),
  track: dependencies(),
});

// @ts-expect-error -- on Redis it gives a promise
export const four: number = double(2);
