import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '@keyv/redis';
import { redisBinary } from './redis-binary.js';

const host = '127.0.0.1';
const pollMilliseconds = 20;
const startPolls = 500;
const portAttempts = 5;

/**
 * @typedef {object} RedisOptions
 * @property {string[]} [args] Further arguments for `redis-server`.
 * @property {number} [port] Default: a free one.
 * @property {string} [configFile] A configuration file, as Sentinel needs.
 */

/** @typedef {Awaited<ReturnType<typeof startRedis>>} RedisServer */

/** A loopback port that nothing listens on. @returns {Promise<number>} */
export async function freePort() {
  const server = createServer().listen(0, host);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/**
 * Starts a real, empty Redis server on loopback. It neither holds this process open nor outlives it.
 *
 * @param {RedisOptions} [options]
 */
export async function startRedis(options = {}) {
  let server = await (options.port === undefined ? launchOnFreePort(options) : launch(options));
  const { port } = server;
  return {
    url: `redis://${host}:${port}`,
    port,
    /** @returns {number} */
    get pid() {
      return server.child.pid;
    },
    /** Shuts down in good order. Safe on a server that is frozen or already gone. */
    stop: () => server.end('SIGTERM'),
    /** Ends the server as a crash would. */
    kill: () => server.end('SIGKILL'),
    /** Connections stay open, but nothing is answered until `thaw`. */
    freeze: () => void server.child.kill('SIGSTOP'),
    thaw: () => void server.child.kill('SIGCONT'),
    /** Replaces the server, running or not, by an empty one on the same port. */
    async restart() {
      await server.end('SIGKILL');
      server = await launch({ ...options, port });
    },
    /** Sends one command on a connection of its own. @param {...(string | number | Buffer)} args */
    command: (...args) => send(port, args),
  };
}

/** A port that was free a moment ago can be taken before Redis binds it. */
async function launchOnFreePort(options) {
  for (let attempt = 1; ; attempt++) {
    try {
      return await launch({ ...options, port: await freePort() });
    } catch (error) {
      if (attempt === portAttempts || !/already in use|port number too high/i.test(error.message))
        throw error;
    }
  }
}

/** @param {RedisOptions} options */
async function launch({ args = [], port, configFile }) {
  const { path, env } = redisBinary();
  const dir = mkdtempSync(join(tmpdir(), 'memoise-kit-redis-'));
  const log = join(dir, 'redis.log');
  const settings = { bind: host, port, dir, logfile: log, save: '', appendonly: 'no', daemonize: 'no' };
  const child = spawn(
    path,
    [
      ...(configFile === undefined ? [] : [resolve(configFile)]),
      ...Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]),
      ...args,
    ],
    { env, stdio: ['ignore', 'ignore', 'pipe'] },
  );
  await once(child, 'spawn');
  const watchdog = watch(child.pid, dir);

  let output = '';
  let running = true;
  child.stderr.on('data', (text) => (output += text));
  const closed = once(child, 'close').then(() => {
    running = false;
    watchdog.kill('SIGKILL');
    output += readFileSync(log, { encoding: 'utf8', flag: 'a+' });
    rmSync(dir, { recursive: true, force: true });
  });

  /** @param {NodeJS.Signals} signal */
  async function end(signal) {
    child.ref();
    child.stderr.ref();
    child.kill(signal);
    child.kill('SIGCONT');
    await closed;
  }

  for (let poll = 0; running && poll < startPolls; poll++) {
    if (await answers(port, child.pid)) {
      child.unref();
      child.stderr.unref();
      return { child, port, end };
    }
    await sleep(pollMilliseconds);
  }
  await end('SIGKILL');
  throw new Error(`Redis did not start on port ${port}:\n${output}`);
}

/** An exit handler misses a killed test worker. This shell's input closes however this process ends. */
function watch(pid, dir) {
  const watchdog = spawn('sh', ['-c', 'read -r _; kill -9 "$1"; rm -rf "$2"', 'watchdog', `${pid}`, dir], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  watchdog.unref();
  watchdog.stdin.unref();
  return watchdog;
}

async function answers(port, pid) {
  try {
    const info = await send(port, ['INFO', 'server'], { socketTimeout: 1000 });
    return info.includes(`process_id:${pid}\r\n`);
  } catch (error) {
    return error.message.startsWith('NOAUTH');
  }
}

/** @returns {Promise<any>} */
async function send(port, args, socket = {}) {
  const client = createClient({
    socket: { host, port, reconnectStrategy: false, ...socket },
    disableClientInfo: true,
  });
  // Every failure also rejects one of the calls below.
  client.on('error', () => {});
  try {
    await client.connect();
    return await client.sendCommand(args.map((arg) => (typeof arg === 'number' ? `${arg}` : arg)));
  } finally {
    if (client.isOpen) client.destroy();
  }
}
