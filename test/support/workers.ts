import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { startRedis, type RedisServer } from './redis-server.js';
import { gate } from './runs.js';

/** One of `url`, `ownStore`, `cluster`, `sentinel`, `file` and `dir` says where the cache is. */
export interface Setup {
  url?: string;
  /** A URL, from which the worker makes a @keyv/redis store. */
  ownStore?: string;
  cluster?: string;
  sentinel?: { host: string; port: number };
  file?: string;
  dir?: string;
  /** Put a memory layer in front. */
  memory?: boolean;
  /** Every result has the tag `all`. With this it also has `of:<key>`, and neither is known beforehand. */
  tagsFromResult?: boolean;
  cacheOptions?: object;
  options?: object;
}

/** Gives the result of each run in any worker. A worker turns `'unstorable'` into something that is. */
export type Origin = (key: string, worker: Worker) => unknown;

type Message = { run: number; key: string } | { id: number; value: unknown; error?: object };

/** A process with one memoised function. The commands are those of worker-process.js. */
export class Worker {
  origin: Origin = () => undefined;
  private readonly child = fork(new URL('worker-process.js', import.meta.url), { execArgv: [] });
  private readonly ended = once(this.child, 'exit');
  private readonly replies = new Map<number, ReturnType<typeof gate<any>>>();
  private lastId = 0;

  constructor() {
    this.child.on('message', (message: Message) => void this.hear(message));
    void this.ended.then(([code, signal]) => {
      for (const reply of this.replies.values()) reply.fail(new Error(`Worker ended: ${signal ?? code}`));
    });
  }

  get idle(): boolean {
    return this.child.connected && this.replies.size === 0;
  }

  call = (key = 'key') => this.ask('call', key);
  callAll = (keys: string[]) => this.ask<unknown[]>('callAll', keys);
  observe = (key = 'key') => this.ask<{ atOnce: boolean; value: unknown }>('observe', key);
  catchUp = () => this.ask('catchUp');
  has = (key = 'key') => this.ask<boolean>('has', key);
  drop = (key = 'key') => this.ask<boolean>('drop', key);
  prime = (value: unknown, key = 'key') => this.ask('prime', key, value);
  forget = () => this.ask<boolean>('forget');
  invalidate = (tag = 'all') => this.ask('invalidate', tag);
  errors = () => this.ask<{ code: string; message: string }[]>('errors');
  codes = async () => (await this.errors()).map(({ code }) => code);

  ask<T = unknown>(command: string, ...args: unknown[]): Promise<T> {
    const reply = gate<T>();
    // A test may leave a call pending, or kill the worker under it.
    reply.promise.catch(() => undefined);
    this.replies.set(++this.lastId, reply);
    this.child.send({ id: this.lastId, command, args }, (error) => error && reply.fail(error));
    return reply.promise;
  }

  async kill(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.ended;
  }

  /** Leaves the worker with nothing to do and its cache open, and gives the status with which it ends. */
  async leave(): Promise<number | null> {
    await this.ask('closeOwnStore');
    this.child.disconnect();
    return (await this.ended)[0];
  }

  private async hear(message: Message): Promise<void> {
    if ('id' in message) {
      const reply = this.replies.get(message.id);
      this.replies.delete(message.id);
      if (message.error) reply?.fail(Object.assign(new Error(), message.error));
      else reply?.open(message.value);
      return;
    }
    const outcome = await (async () => this.origin(message.key, this))().then(
      (value) => ({ value }),
      (error: Error) => ({ error: error.message }),
    );
    this.child.send({ run: message.run, ...outcome }, () => undefined);
  }
}

/** Starting a process costs more than most tests, so those that end a test idle serve the next. */
const spare: Worker[] = [];
afterAll(() => Promise.all(spare.splice(0).map((worker) => worker.kill())));

export async function startWorker(setup: Setup, origin: Origin): Promise<Worker> {
  const worker = spare.pop() ?? new Worker();
  worker.origin = origin;
  onTestFinished(async () => {
    if (!worker.idle) return worker.kill();
    await worker.ask('close').then(
      () => spare.push(worker),
      () => worker.kill(),
    );
  });
  await worker.ask('open', { ...setup, cacheOptions: { timeout: '20s', ...setup.cacheOptions } });
  return worker;
}

export async function startWorkers(count: number, setup: Setup, origin: Origin) {
  const workers = await Promise.all(Array.from({ length: count }, () => startWorker(setup, origin)));
  return workers as [Worker, Worker, Worker, ...Worker[]];
}

export function eventually<T>(check: () => Promise<T> | T): Promise<T> {
  return vi.waitFor(check, { timeout: 20_000, interval: 20 });
}

/** Calls until the worker's memory layer answers with this value. */
export function untilInMemory(worker: Worker, value: unknown, key = 'key'): Promise<void> {
  return eventually(async () => expect(await worker.observe(key)).toEqual({ atOnce: true, value }));
}

/** By default on a new key, so that no other worker's entry can pass for this one's. */
export function untilCaching(worker: Worker, key: string = randomUUID()): Promise<void> {
  return eventually(async () => {
    await worker.call(key);
    expect(await worker.has(key)).toBe(true);
  });
}

export function scratchPath(name: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'memoise-kit-workers-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, name);
}

/** The stores on which workers take turns, each empty for every test. Call it once, at the top of a file. */
export function sharedStores() {
  let redis: RedisServer;
  beforeAll(async () => void (redis = await startRedis()));
  afterAll(() => redis.stop());
  const onRedis = async (): Promise<Setup> => {
    await redis.command('FLUSHALL');
    return { url: redis.url };
  };
  const onSqlite = async (): Promise<Setup> => ({ file: scratchPath('cache.sqlite') });
  const plain = Object.entries({ Redis: onRedis, SQLite: onSqlite });
  const layered = plain.map(([name, open]): (typeof plain)[number] => [
    `memory over ${name}`,
    async () => ({ ...(await open()), memory: true }),
  ]);
  return { plain, layered, all: [...plain, ...layered] };
}
