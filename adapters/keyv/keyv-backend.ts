import type { Backend, Change, Lease, LeaseRequest, Listing } from '../contract/backend.js';
import { LocalLeases, type LocalLease } from '../leases/local-leases.js';
import { escapeKey, groupOf, unescapeKey } from '../contract/entry-keys.js';
import { capped, isExpired, type Entry, type Terms } from '../contract/entry.js';
import { open, seal, sizeOfText, unseal, type Sealed } from '../serialising/envelope.js';
import { hasCode, messageOf } from '../contract/errors.js';
import { cacheClosed } from '../contract/closed.js';
import { staleFrom } from '../contract/expiry.js';
import { misfit } from '../pruning/limits.js';
import { isBounded } from '../pruning/store-bounds.js';
import { shared } from '../scheduling/shared-work.js';
import { Serialising, type Settings } from '../serialising/settings.js';
import type { Milliseconds } from '../contract/units.js';
import { LocalIndex, type Indexed } from './local-index.js';
import { KeyQueue } from './key-queue.js';
import { innerStore, placeOf, type KeyvLike } from './keyv-like.js';
import { canList } from './raw-keys.js';
import { Records } from './records.js';
import {
  GROUP_PREFIX,
  groupGeneration,
  Generations,
  generationsFor,
  staleSince,
  TAG_PREFIX,
  tagGeneration,
} from './generations.js';
import { Versions, VERSIONS_PREFIX, versionsRecord } from './versions.js';

const ENTRY = 'entry/';
const SCAN_BATCH = 50;

const recordFor = (key: string): string => ENTRY + escapeKey(key);

/** Every cache over one Keyv instance keeps the same order, and sees the same leases. */
const instances = new WeakMap<KeyvLike, { queue: KeyQueue; leases: LocalLeases }>();

interface KeyvSettings extends Settings {
  readonly timeout: Milliseconds;
  /** Whether `list` must work even if the store cannot list its keys. */
  readonly listed: boolean;
}

export class KeyvBackend extends Serialising implements Backend {
  readonly sync = false;
  readonly places: readonly (string | object)[];
  private readonly records: Records;
  private readonly generations: Generations;
  private readonly noted: Versions;
  private readonly queue: KeyQueue;
  private readonly leases: LocalLeases;
  private readonly index: LocalIndex | undefined;
  /** For each `forget` that is freeing space, the records written since it took effect. */
  private readonly sparing = new Set<Set<string>>();
  /** Direct writes land in any order, but enter the index in the one in which they were asked for. */
  private readonly writes = new KeyQueue();
  private opening: PromiseLike<unknown> | undefined;

  constructor(keyv: KeyvLike, settings: KeyvSettings) {
    super(settings);
    const { limits, journal, timeout, listed } = settings;
    const instance = instances.get(keyv) ?? { queue: new KeyQueue(), leases: new LocalLeases() };
    instances.set(keyv, instance);
    this.places = [placeOf(keyv)];
    this.queue = instance.queue;
    this.leases = instance.leases;
    this.records = new Records(keyv, timeout);
    this.generations = new Generations(this.records, this.queue);
    this.noted = new Versions(this.records, this.queue);
    const limited = isBounded(limits) || limits.maxAge !== Infinity;
    this.index =
      limited || (listed && !canList(innerStore(keyv))) ? new LocalIndex(limits, journal) : undefined;
  }

  get closed(): boolean {
    return this.records.used && this.records.disconnected;
  }

  async read(key: string, touch: boolean): Promise<Entry | undefined> {
    await this.queue.after(recordFor(key));
    const found = await this.inspect(key);
    if (found && touch) {
      this.index?.use(found);
      const checking = this.noted.recheck(groupOf(key));
      if (checking) await checking;
    }
    return found && open(found, this.codec);
  }

  async write(key: string, entry: Entry): Promise<void> {
    const payload = this.codec.encode(entry.value);
    this.leases.overtake({ key });
    await this.store(key, { terms: entry.terms, payload, note: undefined }, this.leases.open(key));
  }

  async lease(key: string, { force, version }: LeaseRequest): Promise<Lease> {
    if (force) this.leases.overtake({ key });
    const lease = this.leases.open(key);
    const [generation] = generationsFor(key, []) as [string];
    let token: string;
    try {
      token = await this.generations.issue(generation, Infinity);
      if (version !== undefined) await this.noted.note(groupOf(key) as string, version, token);
    } catch (error) {
      lease.end();
      throw error;
    }
    const isCurrent = async (): Promise<boolean> => (await this.generations.token(generation)) === token;
    return {
      vacant: false,
      holds: async (tags) => lease.holds(tags) && isCurrent(),
      release: async (tags) => lease.end(tags) && isCurrent(),
      commit: async ({ value, terms, amends }) =>
        this.store(key, { terms, payload: this.codec.encode(value), note: undefined }, lease, token, amends),
    };
  }

  async remove(change: Change, voided?: () => void): Promise<boolean> {
    this.leases.overtake(change);
    if ('key' in change) return this.queue.run(recordFor(change.key), () => this.removeKey(change.key));
    if ('tags' in change) {
      await Promise.all(change.tags.map((tag) => this.generations.revoke(tagGeneration(tag))));
      this.index?.remove(change);
    } else if ('group' in change) {
      await this.removeGroup(change.group, voided);
    } else {
      await this.removeAll();
    }
    return true;
  }

  async expireTags(tags: readonly string[]): Promise<[]> {
    this.leases.overtake({ tags });
    await Promise.all(tags.map((tag) => this.generations.expire(tagGeneration(tag))));
    return [];
  }

  versions(group: string): Promise<readonly string[]> {
    return this.noted.list(group);
  }

  async list(): Promise<Listing[]> {
    await this.queue.afterAll();
    return (await this.scan(await this.records.names())).live;
  }

  async prune(): Promise<void> {
    await this.queue.afterAll();
    const live = await this.sweep(await this.records.names(), [GROUP_PREFIX, VERSIONS_PREFIX, TAG_PREFIX]);
    this.index?.adopt(live);
    await this.evict();
  }

  async probe(reopen: boolean): Promise<void> {
    if (!reopen && this.records.disconnected) throw cacheClosed();
    await this.records.probe();
  }

  close(): void {}

  /** The entry, if it is live and bears its generations. */
  private async inspect(key: string): Promise<(Sealed & Indexed) | undefined> {
    const group = groupOf(key);
    const [text, ...generations] = await Promise.all([
      this.records.get(recordFor(key)),
      ...(group === undefined ? [] : [this.generations.current(groupGeneration(group))]),
    ]);
    if (text === undefined) return undefined;
    const sealed = unseal(text, this.maxAge);
    if (isExpired(sealed.terms)) return undefined;
    generations.push(
      ...(await Promise.all(sealed.terms.tags.map((tag) => this.generations.current(tagGeneration(tag))))),
    );
    const borne = sealed.note as string[];
    let terms: Terms | undefined = sealed.terms;
    for (const [index, generation] of generations.entries()) {
      const since = staleSince(generation, borne[index]);
      if (since === Infinity) continue;
      terms = since === undefined ? undefined : staleFrom(since, terms);
      if (!terms || isExpired(terms)) return undefined;
    }
    return { ...sealed, terms, key, bytes: sizeOfText(text as string) };
  }

  /** Writes an entry if its lease holds, and its function still has `groupToken`. Ends the lease. */
  private async store(
    key: string,
    draft: Sealed,
    lease: LocalLease,
    groupToken?: string,
    amends?: true,
  ): Promise<boolean> {
    const terms = capped(draft.terms, this.maxAge);
    for (const spared of this.sparing)
      [recordFor(key), ...terms.tags.map(tagGeneration)].forEach((name) => spared.add(name));
    const inOrder = groupToken === undefined && isBounded(this.limits);
    const earlier = inOrder ? this.writes.after(ENTRY) : undefined;
    const put = async (): Promise<boolean> => {
      await this.openIndex();
      const note = await Promise.all(
        generationsFor(key, terms.tags).map((generation) => {
          if (generation.startsWith(TAG_PREFIX)) return this.generations.issue(generation, terms.expires);
          return groupToken === undefined
            ? this.generations.issue(generation, Infinity)
            : this.generations.token(generation);
        }),
      );
      if (amends && !(await this.inspect(key))) return false;
      // Asked after the generations were read: an invalidation from here on deletes one of them.
      if (!lease.holds([]) || (groupToken !== undefined && note[0] !== groupToken)) return false;
      if (!lease.holds(terms.tags)) {
        // The entry that this was to replace is older still, and may have other tags.
        await this.removeKey(key);
        return false;
      }
      const text = seal({ terms, note, payload: draft.payload });
      const bytes = sizeOfText(text);
      const error = misfit(this.limits, bytes);
      if (error) throw error;
      await this.records.set(recordFor(key), text, terms.expires, undefined);
      if (earlier) await earlier;
      this.index?.add({ key, terms, bytes });
      return true;
    };
    const dropIfRefused = async (error: unknown): Promise<never> => {
      if (hasCode(error, 'VALUE_TOO_LARGE', 'UNSTORABLE_VALUE')) await this.removeKey(key);
      throw error;
    };
    const storing = this.queue
      .run(recordFor(key), () => put().catch(dropIfRefused))
      .finally(() => lease.end());
    if (inOrder) void this.writes.run(ENTRY, () => storing.catch(() => false));
    const stored = await storing;
    await this.evict();
    return stored;
  }

  /** Counts what earlier processes left in the store, once. An age limit needs no count. */
  private async openIndex(): Promise<void> {
    const { index } = this;
    if (!index || !isBounded(this.limits)) return;
    if (this.opening) return void (await this.opening);
    const counted = (async () => index.adopt((await this.scan(await this.records.names())).live))();
    this.opening = shared(counted, () => (this.opening = undefined));
    await counted.catch((error: unknown) => {
      this.opening = undefined;
      throw error;
    });
  }

  private async evict(): Promise<void> {
    const { index } = this;
    if (!index) return;
    const { keys, tags } = index.prune();
    for (let start = 0; start < keys.length; start += SCAN_BATCH) {
      const batch = keys.slice(start, start + SCAN_BATCH).map((key) =>
        this.queue.run(recordFor(key), async () => {
          if (!index.has(key)) await this.records.discard([recordFor(key)]);
        }),
      );
      await Promise.all(batch);
    }
    if (isBounded(this.limits)) return this.records.discard(tags.map(tagGeneration));
    // Entries that were never counted may bear these tags.
    await Promise.all(tags.map((tag) => this.generations.discardIfExpired(tagGeneration(tag))));
  }

  private async removeKey(key: string): Promise<boolean> {
    const found = await this.inspect(key).catch(unlessDamaged);
    await this.records.delete(recordFor(key));
    this.index?.remove({ key });
    return found !== undefined;
  }

  private async removeGroup(group: string, voided: (() => void) | undefined): Promise<void> {
    await this.generations.revoke(groupGeneration(group));
    this.noted.forget(group);
    await this.queue.afterAll();
    const known = this.withKnown([]);
    this.index?.remove({ group });
    // Listing a large store takes long, and calls go on meanwhile. What they store is spared.
    const spared = new Set<string>();
    this.sparing.add(spared);
    try {
      voided?.();
      const names = [...new Set([...known, ...(await this.records.names())])];
      const isInGroup = (name: string): boolean => name.startsWith(recordFor(group));
      await this.records.discard(names.filter(isInGroup), spared);
      await this.noted.discardIfIdle(group, () => this.generations.token(groupGeneration(group)));
      if (names.some((name) => name.startsWith(TAG_PREFIX))) {
        await this.sweep(
          names.filter((name) => !isInGroup(name)),
          [TAG_PREFIX],
          spared,
        );
      }
    } catch (error) {
      // The entries are void already. What is left of them takes space until the next `prune`.
      this.journal.note('forget', group, `space not freed: ${messageOf(error)}`);
    } finally {
      this.sparing.delete(spared);
    }
  }

  private async removeAll(): Promise<void> {
    await this.queue.afterAll();
    const names = this.withKnown(await this.records.names());
    this.index?.remove({ all: true });
    await this.records.discard(names);
    await this.records.probe();
  }

  /** Frees dead entries, and the generations of the given kinds that no live entry bears. */
  private async sweep(names: string[], kinds: string[], spared?: ReadonlySet<string>): Promise<Indexed[]> {
    const { live, dead } = await this.scan(names);
    const borne = new Set(live.flatMap(({ key, terms }) => generationsFor(key, terms.tags)));
    for (const { key } of live) borne.add(versionsRecord(groupOf(key) ?? ''));
    const idle = names.filter((name) => kinds.some((kind) => name.startsWith(kind)) && !borne.has(name));
    await this.records.discard([...dead.map(recordFor), ...idle], spared);
    return live;
  }

  private async scan(names: string[]): Promise<{ live: Indexed[]; dead: string[] }> {
    const records = this.withKnown(names).filter((name) => name.startsWith(ENTRY));
    const keys = records.map((name) => unescapeKey(name.slice(ENTRY.length)));
    const live: Indexed[] = [];
    const dead: string[] = [];
    for (let start = 0; start < keys.length; start += SCAN_BATCH) {
      const batch = keys.slice(start, start + SCAN_BATCH).map(async (key) => {
        const found = await this.inspect(key).catch(unlessDamaged);
        if (found) live.push({ key, terms: found.terms, bytes: found.bytes });
        else dead.push(key);
      });
      await Promise.all(batch);
    }
    return { live, dead };
  }

  /** The listed records, and those that only the index knows of. */
  private withKnown(names: string[]): string[] {
    return [...new Set([...names, ...(this.index?.keys().map(recordFor) ?? [])])];
  }
}

function unlessDamaged(error: unknown): undefined {
  if (hasCode(error, 'DAMAGED_ENTRY')) return undefined;
  throw error;
}
