import { unitAt } from '../values/code-unit.js';
import { escapeName } from '../contract/group-names.js';
import { hasCode, MemoiseError, messageOf } from '../contract/errors.js';
import { cacheClosed } from '../contract/closed.js';
import type { Limits } from '../pruning/limits.js';
import { Queue } from '../scheduling/queue.js';
import { WORK_ENDS_WITH_REQUEST } from '../scheduling/shared-work.js';
import type { Link } from './link.js';
import { scripts } from './scripts/index.js';
import { Stagger } from './stagger.js';

/** Hash tags whose slots lie evenly through a cluster's range, so that any even split of it shares them out. */
const CLUSTER_TAGS = '18 5x 1a j 19 2 64 2t 7t 34 du 2j 6r 22 dt t'.split(' ');

/** Each is a bounded piece of work, so this bounds how long one waits in Redis, against its deadline. */
const MOST_COMMANDS = WORK_ENDS_WITH_REQUEST ? Infinity : 8;

/** A command with no text this long is not refused for its size. */
const LONG_TEXT = 2 ** 18;

/** Formats 1 and 2 share it, so that a worker of either reaches the entries and leases of both. */
export const keyPrefix = (namespace: string): string => `memoise-kit:1:${escapeName(namespace)}:`;

export type Operation = keyof typeof scripts;

export interface Running {
  /** The keys of the entries that it is about. */
  readonly keys?: readonly string[];
  readonly texts?: readonly string[];
  readonly reopen?: boolean;
  /** No caller waits for it, so it does not queue. */
  readonly background?: boolean;
}

/** The keys that one script can change together: all of a cache's, or on a cluster one slot's. */
export class Shard {
  /** Its share of the cache's limits. */
  readonly limits: Limits;
  private readonly link: Link;
  private readonly prefix: string;
  private readonly entryPrefix: string;
  private readonly epochKey: string;
  private readonly queue = new Queue(MOST_COMMANDS);
  private readonly stagger = new Stagger();
  private readonly sent = new Set<Operation>();
  private latest: Promise<unknown> | undefined;
  private closed = false;

  constructor(link: Link, prefix: string, limits: Limits) {
    this.link = link;
    this.prefix = prefix;
    this.entryPrefix = `${prefix}e:`;
    this.epochKey = `${prefix}epoch`;
    this.limits = limits;
  }

  get clustered(): boolean {
    return this.link.clustered;
  }

  /** Runs a script, after those that were asked for before it. */
  run<Reply>(operation: Operation, input: object, running: Running = {}): Promise<Reply> {
    if (this.closed) return Promise.reject(cacheClosed());
    const { source, sha, keys: names } = scripts[operation];
    const {
      keys = [],
      texts = [],
      reopen,
      background = operation === 'echo' || operation === 'probe',
    } = running;
    const args = ['EVALSHA', sha, `${names.length + keys.length}`];
    for (const name of names) args.push(this.prefix + name);
    for (const key of keys) args.push(this.entryPrefix + key);
    args.push(JSON.stringify(input), ...texts);

    const send = (): Promise<unknown> => {
      // Sent whole the first time, since a second try would fall behind the commands that followed it.
      const command = this.sent.has(operation) ? args : ['EVAL', source, ...args.slice(2)];
      this.sent.add(operation);
      return this.link.send(args[3] as string, command, { reopen, background }).catch((error: unknown) => {
        if (command !== args || !messageOf(error).startsWith('NOSCRIPT')) return this.blame(error, args);
        this.sent.clear();
        return send();
      });
    };
    if (background) return send() as Promise<Reply>;
    return (this.latest = this.stagger.of(this.queue.run(send), keys.length)) as Promise<Reply>;
  }

  /** What `epoch` holds, and then each of these entries. */
  get(keys: readonly string[]): Promise<unknown> {
    if (this.closed) return Promise.reject(cacheClosed());
    const args = ['MGET', this.epochKey];
    let longest = 0;
    for (const key of keys) {
      args.push(this.entryPrefix + key);
      longest = Math.max(longest, key.length);
    }
    const send = (): Promise<unknown> => this.link.send(this.epochKey, args);
    const reply = (this.latest = this.stagger.of(this.queue.run(send), keys.length));
    return longest < LONG_TEXT ? reply : reply.catch((error: unknown) => this.blame(error, args));
  }

  /** Takes no more, and resolves when all that was asked for has been sent. */
  async close(): Promise<void> {
    this.closed = true;
    await this.latest?.catch(() => undefined);
    this.latest = undefined;
  }

  /** If a long command failed and Redis takes a short one, the fault is that command's and there is no outage. */
  private async blame(error: unknown, args: readonly string[]): Promise<never> {
    if (hasCode(error, 'STORE_TIMEOUT') || args.every((text) => text.length < LONG_TEXT)) throw error;
    // Redis closes the connection on a text over its limit, and the first probe may still go by that one.
    const probe = (): Promise<unknown> => this.run('probe', {});
    await probe()
      .catch(probe)
      .catch(() => Promise.reject(error as Error));
    const remedy = 'Make it smaller, or raise `maxmemory` or `proto-max-bulk-len` in Redis.';
    const message = `Redis refused a large value, name or tag (${messageOf(error)}). ${remedy}`;
    throw new MemoiseError('VALUE_TOO_LARGE', message, { cause: error });
  }
}

export function createShards(link: Link, namespace: string, limits: Limits): Shard[] {
  const tags = link.clustered ? CLUSTER_TAGS : ['0'];
  return tags.map((tag, position) => {
    const share = (limit: number): number => Math.floor((limit + position) / tags.length);
    const shareOfLimits = { ...limits, maxEntries: share(limits.maxEntries), maxSize: share(limits.maxSize) };
    return new Shard(link, `${keyPrefix(namespace)}{${tag}}:`, shareOfLimits);
  });
}

/** Stored entries depend on this choice, so it never changes. */
export function shardFor<T>(shards: readonly T[], key: string): T {
  let hash = 0;
  if (shards.length > 1)
    for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ unitAt(key, index), 0x01000193);
  return shards[(Math.imul(hash, 0x9e3779b1) >>> 16) % shards.length] as T;
}
