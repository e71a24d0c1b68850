import type { Backend, Busy, Change, Lease, LeaseRequest, Feed, Listing } from '../contract/backend.js';
import { escapeKey, unescapeKey } from '../contract/entry-keys.js';
import { capped, type Entry } from '../contract/entry.js';
import { open, seal, sizeOfText, unseal } from '../serialising/envelope.js';
import { hasCode, MemoiseError, messageOf } from '../contract/errors.js';
import { SharedLeases, type Sharing } from '../leases/shared-leases.js';
import { misfit } from '../pruning/limits.js';
import { isBounded } from '../pruning/store-bounds.js';
import { Serialising, type Settings } from '../serialising/settings.js';
import { Batches, type Written } from './batches.js';
import type { Link } from './link.js';
import { Notices, textOf, unannounced } from './notices.js';
import { listTagged, removeTagged, voidPrefix, voidTags, type Announcement } from './removals.js';
import { createShards, keyPrefix, shardFor, type Shard } from './shard.js';
import { finite, Upkeep } from './upkeep.js';

/** A shard, with the ways to it. */
interface Part {
  readonly shard: Shard;
  readonly upkeep: Upkeep;
  readonly batches: Batches;
}

interface Invalidation {
  readonly tags: ReadonlySet<string>;
  readonly done: Promise<unknown>;
}

export class RedisBackend extends Serialising implements Backend {
  readonly sync = false;
  readonly places: readonly (string | object)[];
  private readonly link: Link;
  private readonly parts: readonly Part[];
  private readonly notices: Notices;
  private readonly leases: SharedLeases;
  private readonly tracksUse: boolean;
  /** Those under way in this process. The list is replaced, never changed. */
  private invalidations: readonly Invalidation[] = [];
  private readonly removals = new Set<Promise<unknown>>();
  private closing = false;

  constructor(
    link: Link,
    address: string | undefined,
    settings: Settings,
    { namespace, leaseTime }: Sharing,
  ) {
    super(settings);
    this.places = [address === undefined ? this : JSON.stringify([address, namespace])];
    this.link = link;
    this.tracksUse = this.limits.lru && isBounded(this.limits);
    const shards = createShards(link, namespace, this.limits);
    this.notices = new Notices(link, shards, `${keyPrefix(namespace)}notices`);
    this.parts = shards.map((shard) => {
      const upkeep = new Upkeep(shard, this.journal);
      return { shard, upkeep, batches: new Batches(shard, upkeep, this.notices.channel, leaseTime) };
    });
    this.leases = new SharedLeases(
      {
        acquire: (key, token, request) => this.acquire(key, token, request),
        renew: (key, token, tags) => this.renew(key, token, tags),
        release: (key, token, tags) => this.release(key, token, tags),
        commit: (key, token, entry, origin) => this.store(key, entry, token, origin),
      },
      leaseTime,
    );
  }

  get closed(): boolean {
    return this.closing || this.link.closed;
  }

  read(key: string, touch: boolean): Promise<Entry | undefined> {
    const stored = escapeKey(key);
    const reading = shardFor(this.parts, stored).batches.read(stored, touch && this.tracksUse, this.entryIn);
    const { invalidations } = this;
    if (invalidations.length === 0) return reading;
    // Only an entry that an invalidation has yet to reach waits for it.
    return reading.then((entry) => {
      const due = invalidations.find(({ tags }) => entry?.terms.tags.some((tag) => tags.has(tag)));
      return due ? due.done.then(() => this.read(key, touch)) : entry;
    });
  }

  async write(key: string, entry: Entry, origin?: string): Promise<void> {
    await this.store(key, entry, undefined, origin);
  }

  lease(key: string, request: LeaseRequest): Promise<Lease | Busy> {
    return this.leases.lease(key, request);
  }

  async remove(change: Change, voided?: () => void): Promise<boolean> {
    const notice = { channel: this.notices.channel, message: textOf({ change }) };
    this.flush();
    if ('key' in change) return this.drop(escapeKey(change.key), notice);
    const removal =
      'tags' in change
        ? this.invalidate(change.tags, notice, voided)
        : this.forget('group' in change ? change.group : '', notice, voided);
    this.removals.add(removal);
    const refusal = (await removal.finally(() => this.removals.delete(removal))).find(Boolean);
    if (refusal) throw unannounced(notice.channel, refusal);
    return true;
  }

  async expireTags(tags: readonly string[]): Promise<string[]> {
    // The notice reaches the copies of entries that Redis has evicted, too.
    const notice = { channel: this.notices.channel, message: textOf({ change: { tags } }) };
    const stored = tags.map(escapeKey);
    const keys = new Set<string>();
    this.flush();
    await this.everywhere(({ shard }) => voidTags(shard, stored));
    const refusal = (await this.everywhere(({ shard }) => listTagged(shard, stored, notice, keys))).find(
      Boolean,
    );
    if (refusal) throw unannounced(notice.channel, refusal);
    return [...keys].map(unescapeKey);
  }

  async versions(group: string): Promise<readonly string[]> {
    this.flush();
    const lists = await this.everywhere(({ shard }) => shard.run<string>('versions', { group }));
    return [...new Set(lists.flatMap((list) => list.split(',')))].filter(Boolean);
  }

  async list(): Promise<Listing[]> {
    this.flush();
    const sizes = new Map<string, number>();
    for (const { shard } of this.parts) {
      for (const operation of ['listOld', 'list'] as const) {
        let cursor = '0';
        do {
          const input = { cursor, ...this.ageLimit() };
          const [next, rows] = await shard.run<[string, [string, number][]]>(operation, input);
          for (const [key, bytes] of rows) sizes.set(key, bytes);
          cursor = next;
        } while (cursor !== '0');
      }
    }
    return [...sizes.keys()].sort().map((key) => ({ key: unescapeKey(key), bytes: sizes.get(key) ?? 0 }));
  }

  async prune(): Promise<void> {
    this.flush();
    await this.everywhere(async ({ upkeep }) => {
      await upkeep.repeat('sweep', this.ageLimit());
      await upkeep.repeat('audit', { prefix: '', ...this.ageLimit() });
      await upkeep.repeat('trim', {});
    });
  }

  async probe(reopen: boolean): Promise<void> {
    await this.everywhere(({ shard }) => shard.run('probe', {}, { reopen }));
    await this.leases.releaseStrays();
  }

  async close(): Promise<void> {
    this.closing = true;
    this.notices.close();
    if (this.removals.size > 0) await Promise.allSettled(this.removals);
    this.flush();
    await this.everywhere(({ shard }) => shard.close());
    await this.link.close();
    for (const { upkeep } of this.parts) upkeep.stop();
  }

  watch(listener: (change: Change) => void): Feed {
    return this.notices.feed(listener);
  }

  private readonly entryIn = (text: string): Entry | undefined =>
    open(unseal(text, this.maxAge, text.indexOf(' ') + 1), this.codec);

  private async acquire(
    key: string,
    token: string,
    { force, tags, version }: LeaseRequest,
  ): Promise<{ vacant: boolean } | Busy> {
    const stored = escapeKey(key);
    const { batches } = shardFor(this.parts, stored);
    const mark = this.notices.ask();
    try {
      const reply = await batches.acquire(stored, token, force, tags.map(escapeKey), version);
      if (typeof reply === 'number') return { vacant: reply === 0 };
      const woken = this.notices.wait(key, mark);
      return { holder: reply, pause: () => woken };
    } finally {
      this.notices.answered();
    }
  }

  private async renew(key: string, token: string, tags: readonly string[]): Promise<boolean> {
    const stored = escapeKey(key);
    return (await shardFor(this.parts, stored).batches.renew(stored, token, tags.map(escapeKey))) === 1;
  }

  private async release(key: string, token: string, tags: readonly string[]): Promise<boolean> {
    const stored = escapeKey(key);
    const { batches } = shardFor(this.parts, stored);
    return (await batches.release(stored, token, tags.map(escapeKey), textOf({ freed: key }))) === 1;
  }

  private async store(
    key: string,
    entry: Entry,
    token: string | undefined,
    origin: string | undefined,
  ): Promise<boolean> {
    const stored = escapeKey(key);
    const { shard, batches } = shardFor(this.parts, stored);
    const terms = capped(entry.terms, this.maxAge);
    const text = seal({ terms, note: undefined, payload: this.codec.encode(entry.value) });
    let error = this.roomError(shard, sizeOfText(text));
    const ttl = Math.ceil(terms.expires - Date.now());
    const write = {
      key: stored,
      text: error || ttl <= 0 ? '' : text,
      token,
      tags: terms.tags.map(escapeKey),
      notice:
        origin === undefined && !/[^\w:.%-]/.test(key) ? undefined : textOf({ change: { key }, origin }),
      ttl: finite(ttl),
      amends: entry.amends,
    };
    let outcome: Written;
    try {
      outcome = await batches.write(write);
    } catch (cause) {
      if (!hasCode(cause, 'VALUE_TOO_LARGE')) throw cause;
      error = cause;
      outcome = await batches.write({ ...write, text: '', tags: [] });
    }
    const { answer, refusal } = outcome;
    if (error) throw error;
    // A `set` of a new key outdates no copy, and has no `onError` to tell.
    if (refusal && answer > (token === undefined ? 1 : 0)) throw unannounced(this.notices.channel, refusal);
    return answer > 0;
  }

  private roomError(shard: Shard, bytes: number): MemoiseError | undefined {
    const error = misfit(shard.limits, bytes);
    if (error || shard.limits.maxEntries > 0 || this.limits.maxEntries === 0) return error;
    const message = `The entry is not stored: its part of the cluster has no share of \`maxEntries\`. Raise that to ${this.parts.length} or more.`;
    return new MemoiseError('VALUE_TOO_LARGE', message);
  }

  private async drop(key: string, notice: Announcement): Promise<boolean> {
    const { upkeep } = shardFor(this.parts, key);
    const [found, , , , refusal] = await upkeep.change('drop', notice, { keys: [key] });
    if (refusal) throw unannounced(notice.channel, refusal);
    return found === 1;
  }

  private invalidate(tags: readonly string[], notice: Announcement, voided?: () => void): Promise<string[]> {
    const stored = tags.map(escapeKey);
    const done: Promise<string[]> = this.everywhere(({ shard }) => voidTags(shard, stored))
      .then(() => {
        // From here on `read` holds back what is left, so other calls need not wait.
        voided?.();
        return this.everywhere(({ upkeep }) => removeTagged(upkeep, stored, notice));
      })
      .finally(() => (this.invalidations = this.invalidations.filter((other) => other.done !== done)));
    this.invalidations = [...this.invalidations, { tags: new Set(tags), done }];
    return done;
  }

  private async forget(prefix: string, notice: Announcement, voided?: () => void): Promise<string[]> {
    const refusals = await this.everywhere(({ shard, upkeep }) => voidPrefix(shard, upkeep, prefix, notice));
    voided?.();
    await this.everywhere(async ({ upkeep }) => {
      await upkeep.repeat('audit', { prefix });
      if (prefix === '') await upkeep.repeat('sweep', {});
    }).catch((error: unknown) => this.journal.note('clean-up', prefix || '*', messageOf(error)));
    return refusals;
  }

  private ageLimit(): { writtenAfter?: number } {
    return finite(this.maxAge) === undefined ? {} : { writtenAfter: Date.now() - this.maxAge };
  }

  private flush(): void {
    for (const { batches } of this.parts) batches.flush();
  }

  private everywhere<T>(action: (part: Part) => Promise<T>): Promise<T[]> {
    return Promise.all(this.parts.map(action));
  }
}
