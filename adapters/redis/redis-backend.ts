import type { Backend, Busy, Change, Lease, LeaseRequest, Feed, Listing } from '../contract/backend.js';
import { escapeKey, unescapeKey } from '../contract/entry-keys.js';
import { capped, type Entry } from '../contract/entry.js';
import { open, seal, sizeOfText, unseal } from '../serialising/envelope.js';
import { MemoiseError } from '../contract/errors.js';
import { SharedLeases, type Sharing } from '../leases/shared-leases.js';
import { isBounded, LONGEST_TTL, misfit, type EvictionCause } from '../pruning/limits.js';
import { Serialising, type Settings } from '../serialising/settings.js';
import { unwatched } from '../scheduling/steps.js';
import { newToken } from '../leases/token.js';
import type { Link } from './link.js';
import { Notices } from './notices.js';
import { createShards, keyPrefix, shardFor, type Operation, type Readings, type Shard } from './shard.js';

/** What the script answers when it has changed the index. */
type Report = [result: number | string, more: 0 | 1, orphans: 0 | 1, evicted: [EvictionCause, string][]];

const finite = (limit: number): number | undefined => (limit < LONGEST_TTL ? limit : undefined);

export class RedisBackend extends Serialising implements Backend {
  readonly sync = false;
  readonly places: readonly (string | object)[];
  private readonly link: Link;
  private readonly shards: readonly Shard[];
  private readonly notices: Notices;
  private readonly leases: SharedLeases;
  private readonly leaseTime: number;
  private readonly tracksUse: boolean;

  constructor(
    link: Link,
    address: string | undefined,
    settings: Settings,
    { namespace, leaseTime }: Sharing,
  ) {
    super(settings);
    this.places = [address === undefined ? this : JSON.stringify([address, namespace])];
    this.link = link;
    this.leaseTime = leaseTime;
    this.tracksUse = this.limits.lru && isBounded(this.limits);
    this.shards = createShards(link, namespace, this.limits);
    this.notices = new Notices(link, this.shards, `${keyPrefix(namespace)}notices`);
    this.leases = new SharedLeases(
      {
        acquire: (key, token, request) => this.acquire(key, token, request),
        renew: async (key, token, tags) => (await this.onLease('renew', key, token, tags)) === 1,
        release: async (key, token, tags) =>
          (await this.onLease('release', key, token, tags, this.notices.announcing({ freed: key }))) === 1,
        commit: (key, token, entry, origin) => this.store(key, entry, token, origin),
      },
      leaseTime,
    );
  }

  get closed(): boolean {
    return this.link.closed;
  }

  read(key: string, touch: boolean): Promise<Entry | undefined> {
    const stored = escapeKey(key);
    return shardFor(this.shards, stored).read(stored, touch && this.tracksUse, this.entryIn);
  }

  async write(key: string, entry: Entry, origin?: string): Promise<void> {
    await this.store(key, entry, undefined, origin);
  }

  lease(key: string, request: LeaseRequest): Promise<Lease | Busy> {
    return this.leases.lease(key, request);
  }

  async remove(change: Change): Promise<boolean> {
    const notice = this.notices.announcing({ change });
    if ('key' in change) {
      const key = escapeKey(change.key);
      return (await this.change(shardFor(this.shards, key), 'drop', { key, ...notice }))[0] === 1;
    }
    const scope =
      'tags' in change
        ? { tags: change.tags.map(escapeKey) }
        : { prefix: 'group' in change ? change.group : '' };
    await this.everywhere('remove', { ...scope, ...notice });
    if ('all' in change) await this.everywhere('sweep', {});
    return true;
  }

  async list(): Promise<Listing[]> {
    const listing: Listing[] = [];
    for (const shard of this.shards) {
      let cursor = '';
      do {
        const [next, rows] = await shard.run<[string, [string, number][]]>('list', {
          cursor,
          maxAge: finite(this.maxAge),
        });
        for (const [key, bytes] of rows) listing.push({ key: unescapeKey(key), bytes });
        cursor = next;
      } while (cursor !== '');
    }
    return listing;
  }

  async prune(): Promise<void> {
    await this.everywhere('audit', { maxAge: finite(this.maxAge) });
    await this.everywhere('trim', {});
    await this.everywhere('sweep', {});
  }

  async probe(reopen: boolean): Promise<void> {
    await Promise.all(this.shards.map((shard) => shard.run('probe', {}, { reopen })));
    await this.leases.releaseStrays();
  }

  async close(): Promise<void> {
    for (const shard of this.shards) shard.flush();
    this.notices.close();
    await this.link.close();
  }

  watch(listener: (change: Change) => void): Feed {
    return this.notices.feed(listener);
  }

  private readonly entryIn = (readings: Readings, position: number): Entry | undefined => {
    const text = readings[position + 1];
    if (typeof text !== 'string') return undefined;
    const split = text.indexOf(' ');
    const sealed = unseal(text, this.maxAge, split + 1);
    return text.slice(0, split) === readings[0] ? open(sealed, this.codec) : undefined;
  };

  private async acquire(
    key: string,
    token: string,
    { force, tags }: LeaseRequest,
  ): Promise<{ vacant: boolean } | Busy> {
    const watch = this.notices.watch(key);
    const reply = await this.onLease('acquire', key, token, tags, { force }).catch((error: unknown) => {
      watch.stop();
      throw error;
    });
    if (typeof reply === 'number') {
      watch.stop();
      return { vacant: reply === 0 };
    }
    const woken = watch.wait();
    return { holder: reply, pause: () => woken };
  }

  private onLease(
    operation: Operation,
    key: string,
    token: string,
    tags: readonly string[],
    more?: object,
  ): Promise<number | string> {
    const stored = escapeKey(key);
    const input = { key: stored, token, tags: tags.map(escapeKey), leaseTime: this.leaseTime, ...more };
    return shardFor(this.shards, stored).run(operation, input, { reopen: operation === 'acquire' });
  }

  private async store(
    key: string,
    entry: Entry,
    token: string | undefined,
    origin: string | undefined,
  ): Promise<boolean> {
    const stored = escapeKey(key);
    const shard = shardFor(this.shards, stored);
    const terms = capped(entry.terms, this.maxAge);
    const text = seal({ terms, note: undefined, payload: this.codec.encode(entry.value) });
    const bytes = sizeOfText(text);
    const error = this.roomError(shard, bytes);
    const ttl = Math.ceil(terms.expires - Date.now());
    const input = {
      key: stored,
      token,
      bytes,
      ttl: finite(ttl),
      tags: terms.tags.map(escapeKey),
      ...this.notices.announcing({ change: { key }, origin }),
    };
    const [held, more] = await this.change(shard, 'write', input, error || ttl <= 0 ? undefined : text);
    if (more) await this.repeat(shard, 'trim', {});
    if (error) throw error;
    return held === 1;
  }

  private roomError(shard: Shard, bytes: number): MemoiseError | undefined {
    const error = misfit(shard.limits, bytes);
    if (error || shard.limits.maxEntries > 0 || this.limits.maxEntries === 0) return error;
    const message = `The entry is not stored: its part of the cluster has no share of \`maxEntries\`. Raise that to ${this.shards.length} or more.`;
    return new MemoiseError('VALUE_TOO_LARGE', message);
  }

  private async change(shard: Shard, operation: Operation, input: object, text?: string): Promise<Report> {
    const limits = { maxEntries: finite(shard.limits.maxEntries), maxSize: finite(shard.limits.maxSize) };
    const report = await shard.run<Report>(operation, { ...input, ...limits, epoch: newToken() }, { text });
    const [, , orphans, evicted] = report;
    for (const [cause, key] of evicted) this.journal.evicted(cause, unescapeKey(key));
    // Redis evicted the index. Its entries no longer count, and only a scan can free them.
    if (orphans && operation !== 'sweep') unwatched(() => this.repeat(shard, 'sweep', {}));
    return report;
  }

  /** Runs an operation a batch at a time, so that Redis is never held for long. */
  private async repeat(shard: Shard, operation: Operation, input: object): Promise<void> {
    for (let cursor: string | number = '', more = 1; more;)
      [cursor, more] = await this.change(shard, operation, { ...input, cursor });
  }

  private async everywhere(operation: Operation, input: object): Promise<void> {
    await Promise.all(this.shards.map((shard) => this.repeat(shard, operation, input)));
  }
}
