// Usage: node bench/load/run.js [seconds] [library...]
// Four workers serve HTTP from memory over Redis, while teams are invalidated, a worker is killed and Redis restarts.
import { fork } from 'node:child_process';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { startRedis } from '../../test/support/redis-server.js';
import { describeMachine, thisMachine } from '../results.js';
import { caches } from './caches.js';
import { teamOf, TEAMS, zipf } from './work.js';

const WORKERS = 4;
const CLIENTS = 32;
const ORIGIN_MS = 20;
const BETWEEN_INVALIDATIONS_MS = 100;
const REDIS_DOWN_MS = 1000;
const GIVE_UP_MS = 5000;
/** How long after an invalidation another worker's memory layer may still have the old value. */
const ALLOWED_MS = 1000;

/** The truth: each team's version, and when each invalidation of it was acknowledged. */
class Origin {
  runs = 0;
  versions = new Array(TEAMS).fill(0);
  acknowledged = Array.from({ length: TEAMS }, () => []);

  /** It reads at the start, so that an invalidation can come while its answer is on the way. */
  async read(id) {
    this.runs++;
    const version = this.versions[teamOf(id)];
    await sleep(ORIGIN_MS);
    return version;
  }

  /** For how long this version had been known to be out of date at some time. Negative if it was not. */
  outdatedFor({ id, version }, time) {
    return (
      time - (this.acknowledged[teamOf(id)].find((change) => change.version > version)?.time ?? Infinity)
    );
  }
}

function startWorker(library, url, origin) {
  const child = fork(join(import.meta.dirname, 'worker.js'), [library, url], {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  child.on('error', () => {});
  return new Promise((resolve, reject) => {
    child.on('exit', (code) => reject(new Error(`A worker of ${library} ended with ${code}.`)));
    child.on('message', async (message) => {
      if (message.port) return resolve({ child, port: message.port, killed: false });
      const version = await origin.read(message[1]);
      if (child.connected) child.send([message[0], version]);
    });
  });
}

function send(agent, { port }, method, number) {
  return new Promise((resolve, reject) => {
    const options = { agent, host: '127.0.0.1', port, method, path: `/${number}`, timeout: GIVE_UP_MS };
    const sent = request(options, (response) => {
      const body = text(response);
      body.then((whole) => (response.statusCode === 200 ? resolve(whole) : reject(new Error(whole))), reject);
    });
    sent
      .on('timeout', () => sent.destroy(new Error('no answer')))
      .on('error', reject)
      .end();
  });
}

async function test(library, seconds) {
  const redis = await startRedis({ args: caches[library].redisArgs });
  const origin = new Origin();
  const agent = new Agent({ keepAlive: true });
  const start = () => startWorker(library, redis.url, origin);
  const workers = await Promise.all(Array.from({ length: WORKERS }, start));
  let turn = 0;
  const nextWorker = () => {
    const live = workers.filter(({ killed }) => !killed);
    return live[turn++ % live.length];
  };
  const began = performance.now();
  const running = () => performance.now() - began < seconds * 1000;
  const latencies = [];
  const counts = { invalidations: 0, allowed: 0, tooOld: 0 };
  const failures = [];

  const nextId = zipf(1);
  async function client() {
    while (running()) {
      const [id, worker, time] = [nextId(), nextWorker(), performance.now()];
      const body = await send(agent, worker, 'GET', id).catch(({ message }) => {
        if (!worker.killed) failures.push({ message, second: Math.floor((time - began) / 1000) });
      });
      if (body === undefined) continue;
      latencies.push(performance.now() - time);
      const item = JSON.parse(body);
      if (item.id !== id) throw new Error(`${library} gave item ${item.id} for ${id}.`);
      const outdated = origin.outdatedFor(item, time);
      if (outdated > 0) counts[outdated > ALLOWED_MS ? 'tooOld' : 'allowed']++;
    }
  }

  async function writer() {
    for (const nextChanged = zipf(2); running(); await sleep(BETWEEN_INVALIDATIONS_MS)) {
      const team = teamOf(nextChanged());
      const version = ++origin.versions[team];
      // An invalidation that fails is sent again, and counts only from when one succeeds.
      while (
        running() &&
        (await send(agent, nextWorker(), 'POST', team).catch(() => sleep(50))) === undefined
      );
      if (!running()) return;
      origin.acknowledged[team].push({ version, time: performance.now() });
      counts.invalidations++;
    }
  }

  async function mishaps() {
    await sleep((seconds * 1000) / 3);
    workers[0].killed = true;
    workers[0].child.kill('SIGKILL');
    workers[0] = await start();
    await sleep(began + (seconds * 2000) / 3 - performance.now());
    await redis.kill();
    await sleep(REDIS_DOWN_MS);
    await redis.restart();
  }

  try {
    await Promise.all([...Array.from({ length: CLIENTS }, client), writer(), mishaps()]);
  } finally {
    for (const { child } of workers) child.kill('SIGKILL');
    agent.destroy();
    await redis.kill();
  }
  for (const message of new Set(failures.map((failure) => failure.message))) {
    const times = failures.filter((failure) => failure.message === message).map(({ second }) => second);
    console.log(`${library}: ${times.length} failed from ${times[0]} s to ${times.at(-1)} s: ${message}`);
  }
  const sorted = Float64Array.from(latencies).sort();
  return {
    'answers a second': Math.round(sorted.length / seconds),
    '99th percentile, ms': Number(sorted[Math.floor(sorted.length * 0.99)].toFixed(1)),
    'slowest, ms': Math.round(sorted.at(-1)),
    'origin runs for 100 answers': Number(((100 * origin.runs) / sorted.length).toFixed(1)),
    'origin runs': origin.runs,
    invalidations: counts.invalidations,
    'failed requests': failures.length,
    'old, within 1 s': counts.allowed,
    'older than that': counts.tooOld,
  };
}

const [seconds = '60', ...named] = process.argv.slice(2);
if (!(Number(seconds) >= 6) || named.some((library) => !(library in caches))) {
  console.error(`Give a number of seconds from 6, and any of: ${Object.keys(caches).join(', ')}.`);
  process.exit(2);
}
console.log(`${describeMachine(thisMachine)}.`);
const results = {};
for (const library of named.length > 0 ? named : Object.keys(caches))
  results[library] = await test(library, Number(seconds));
console.table(results);
if (results['memoise-kit']?.['older than that'] > 0) process.exitCode = 1;
