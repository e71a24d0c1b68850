// An HTTP server on four workers that share a Redis cache. Run it with `npm run example:cluster`.
// It starts a Redis of its own unless REDIS_URL is set, and listens on PORT or else a free port.
import cluster from 'node:cluster';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startRedis } from '../../test/support/redis-server.js';

const REDIS_URL = process.env.REDIS_URL ?? (await startRedis()).url;

cluster.setupPrimary({ exec: join(import.meta.dirname, 'worker.js') });
const workers = Array.from({ length: 4 }, () => cluster.fork({ REDIS_URL }));
const [[{ port }]] = await Promise.all(workers.map((worker) => once(worker, 'listening')));
const url = `http://127.0.0.1:${port}/months/7`;

async function burst(label) {
  const start = performance.now();
  const replies = await Promise.all(Array.from({ length: 40 }, async () => (await fetch(url)).json()));
  const distinct = (field) => new Set(replies.map((reply) => reply[field])).size;
  const time = `${Math.round(performance.now() - start)} ms`;
  console.log(
    `${label}: 40 requests, ${distinct('worker')} workers, ${distinct('run')} run (${replies[0].run}), ${time}`,
  );
}

await burst('Cold');
await burst('Warm');
await fetch(url, { method: 'DELETE' });
// The other workers' memory layers hear of it a moment later.
await sleep(200);
await burst('Forgotten');

console.log(`\nStill serving; press Ctrl+C to stop.\n  curl ${url}\n  curl -X DELETE ${url}`);
