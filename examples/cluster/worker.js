// One of several HTTP workers that share a Redis cache, each with a memory layer in front.
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { invalidateTags, layeredCache, memoise, memoryCache } from 'memoise-kit';
import { redisCache } from 'memoise-kit/redis';
import { readAirQuality } from '../ozone/air-quality.js';

const cache = layeredCache(
  memoryCache({ maxSize: '16MB' }),
  redisCache(process.env.REDIS_URL, { namespace: 'example' }),
);

/** Stands for a slow query. Its result says which run made it. */
async function summariseMonth(month) {
  await sleep(300);
  const days = (await readAirQuality()).filter((day) => day.Month === month && Number.isFinite(day.Ozone));
  const meanOzone = days.reduce((sum, day) => sum + day.Ozone, 0) / days.length;
  return { month, meanOzone, run: `${process.pid} at ${new Date().toISOString()}` };
}

const getMonth = memoise(summariseMonth, {
  cache,
  name: 'month',
  maxAge: '1m',
  staleWhileRevalidate: '1m',
  timeout: '5s',
  tags: (_summary, month) => `month:${month}`,
});

async function answer({ method, url }) {
  const month = Number(/^\/months\/([5-9])$/.exec(url)?.[1]);
  if (!month) return [404, { error: 'Try /months/5 to /months/9.' }];
  if (method !== 'DELETE') return [200, await getMonth(month)];
  await invalidateTags(cache, `month:${month}`);
  return [200, { forgotten: month }];
}

createServer(async (request, response) => {
  const [status, body] = await answer(request).catch((error) => [503, { error: error.message }]);
  // A new connection for each request, so that they spread over the workers.
  response.writeHead(status, { 'content-type': 'application/json', connection: 'close' });
  response.end(`${JSON.stringify({ ...body, worker: process.pid })}\n`);
}).listen(Number(process.env.PORT ?? 0), '127.0.0.1');
