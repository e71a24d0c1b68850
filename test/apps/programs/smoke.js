// Prints what a memoised function does on each cache. Its argument is the URL of a Redis server.
import process from 'node:process';
import { forget, memoise } from 'memoise-kit';
import { diskCache } from 'memoise-kit/disk';
import { redisCache } from 'memoise-kit/redis';

const caches = { memory: undefined, disk: diskCache({ dir: 'entries' }), redis: redisCache(process.argv[2]) };
const report = {};
for (const [name, cache] of Object.entries(caches)) {
  let runs = 0;
  const errors = [];
  const load = memoise(async ({ id }) => new Map([[id, { run: ++runs, at: new Date(0) }]]), {
    cache,
    name: 'load',
    onError: (error) => errors.push(error.message),
  });
  const runOf = async (id) => (await load({ id })).get(id).run;
  const together = await Promise.all([runOf(1), runOf(1)]);
  const later = [await runOf(1), await runOf(2)];
  const time = (await load({ id: 1 })).get(1).at.getTime();
  await forget(load);
  report[name] = { together, later, time, forgotten: await runOf(1), errors };
  await forget(load);
}
console.log(JSON.stringify(report));
