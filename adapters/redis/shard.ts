import { unitAt } from '../values/code-unit.js';
import { escapeName } from '../contract/entry-keys.js';
import { messageOf } from '../contract/errors.js';
import type { Limits } from '../pruning/limits.js';
import { Batch } from '../scheduling/batch.js';
import type { Link } from './link.js';
import { SCRIPT, SCRIPT_SHA } from './script.js';

/** Hash tags whose slots lie evenly through a cluster's range, so that any even split of it shares them out. */
const CLUSTER_TAGS = '18 5x 1a j 19 2 64 2t 7t 34 du 2j 6r 22 dt t'.split(' ');

export const keyPrefix = (namespace: string): string => `memoise-kit:1:${escapeName(namespace)}:`;

export type Operation =
  | 'acquire'
  | 'renew'
  | 'release'
  | 'echo'
  | 'probe'
  | 'read'
  | 'write'
  | 'trim'
  | 'audit'
  | 'list'
  | 'sweep'
  | 'drop'
  | 'remove';

/** The epoch that a stored text must bear, and then the text of each key. */
export type Readings = readonly (string | null)[];

/** The keys that one script can change together: all of a cache's, or on a cluster one slot's. */
export class Shard {
  /** Its share of the cache's limits. */
  readonly limits: Limits;
  private readonly link: Link;
  private readonly entryPrefix: string;
  private readonly keys: readonly [index: string, epoch: string, leases: string];
  private readonly peeks = new Batch((keys) => this.peek(keys));
  private readonly touches = new Batch((keys) => this.run<Readings>('read', { keys }));
  private scriptSent = false;

  constructor(link: Link, prefix: string, limits: Limits) {
    this.link = link;
    this.entryPrefix = `${prefix}e:`;
    this.limits = limits;
    this.keys = [`${prefix}index`, `${prefix}epoch`, `${prefix}leases`];
  }

  /** Unless it must `touch` the entry, this is a plain MGET. */
  read<Value>(
    key: string,
    touch: boolean,
    pick: (readings: Readings, position: number) => Value,
  ): Promise<Value> {
    return (touch ? this.touches : this.peeks).read(key, pick);
  }

  flush(): void {
    this.peeks.flush();
    this.touches.flush();
  }

  async run<Reply>(
    operation: Operation,
    input: object,
    { text, reopen }: { text?: string; reopen?: boolean } = {},
  ): Promise<Reply> {
    if (operation !== 'read') this.flush();
    const args = ['3', ...this.keys, operation, JSON.stringify(input), ...(text === undefined ? [] : [text])];
    const background = operation === 'echo' || operation === 'probe';
    const send = (...command: string[]): Promise<unknown> =>
      this.link.send(this.keys[0], [...command, ...args], { reopen, background });
    // Sent whole the first time, since a second try would fall behind the commands that followed it.
    const known = this.scriptSent;
    this.scriptSent = true;
    try {
      return (await (known ? send('EVALSHA', SCRIPT_SHA) : send('EVAL', SCRIPT))) as Reply;
    } catch (error) {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return (await send('EVAL', SCRIPT)) as Reply;
    }
  }

  private peek(keys: string[]): Promise<Readings> {
    const command = ['MGET', this.keys[1]];
    for (const key of keys) command.push(this.entryPrefix + key);
    return this.link.send(this.keys[0], command) as Promise<Readings>;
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
export function shardFor(shards: readonly Shard[], key: string): Shard {
  let hash = 0;
  if (shards.length > 1)
    for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ unitAt(key, index), 0x01000193);
  return shards[(Math.imul(hash, 0x9e3779b1) >>> 16) % shards.length] as Shard;
}
