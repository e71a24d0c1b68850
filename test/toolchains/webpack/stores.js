import { memoise, stats } from 'memoise-kit';
import { diskCache } from 'memoise-kit/disk';
import { redisCache } from 'memoise-kit/redis';
import { sqliteCache } from 'memoise-kit/sqlite';

const timeout = '20s';
const caches = [
  diskCache({ dir: 'disk' }),
  sqliteCache('cache.sqlite', { timeout }),
  redisCache(process.argv[2], { timeout }),
];
for (const cache of caches) {
  const echo = memoise(async (value) => value, { cache, name: 'echo' });
  await echo(1);
  await echo(1);
  console.log(String(stats(echo).hits));
}
