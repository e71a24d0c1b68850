import type { Backend, Change, Claim, Listing } from '../core/backend.js';
import { LocalClaims, type LocalClaim } from '../core/claims.js';
import { escapeKey, groupOf, unescapeKey } from '../core/entry-keys.js';
import { capped, isExpired, type Entry } from '../core/entry.js';
import { open, seal, sizeOfText, unseal, type Sealed } from '../core/envelope.js';
import { cacheClosed, hasCode } from '../core/errors.js';
import { isBounded, misfit } from '../core/limits.js';
import { Serialising, type Settings } from '../core/settings.js';
import type { Milliseconds } from '../core/units.js';
import { Books, type Line } from './books.js';
import { KeyQueue } from './key-queue.js';
import { innerStore, placeOf, type KeyvLike } from './keyv-like.js';
import { canList } from './raw-keys.js';
import { Records } from './records.js';
import { GROUP_STAMP, groupStamp, Stamps, stampsFor, TAG_STAMP, tagStamp } from './stamps.js';

const ENTRY = 'entry/';
const SCAN_BATCH = 50;

const recordFor = (key: string): string => ENTRY + escapeKey(key);

/** Every cache over one Keyv instance keeps the same order, and sees the same claims. */
const instances = new WeakMap<KeyvLike, { queue: KeyQueue; claims: LocalClaims }>();

interface KeyvSettings extends Settings {
  readonly timeout: Milliseconds;
  /** Whether `list` must work even if the store cannot list its keys. */
  readonly listed: boolean;
}

export class KeyvBackend extends Serialising implements Backend {
  readonly sync = false;
  readonly places: readonly (string | object)[];
  private readonly records: Records;
  private readonly stamps: Stamps;
  private readonly queue: KeyQueue;
  private readonly claims: LocalClaims;
  private readonly books: Books | undefined;
  /** For each `forget` that is freeing space, the records written since it took effect. */
  private readonly sparing = new Set<Set<string>>();
  private opening: Promise<unknown> | undefined;

  constructor(keyv: KeyvLike, settings: KeyvSettings) {
    super(settings);
    const { limits, journal, timeout, listed } = settings;
    const instance = instances.get(keyv) ?? { queue: new KeyQueue(), claims: new LocalClaims() };
    instances.set(keyv, instance);
    this.places = [placeOf(keyv)];
    this.queue = instance.queue;
    this.claims = instance.claims;
    this.records = new Records(keyv, timeout);
    this.stamps = new Stamps(this.records, this.queue);
    const limited = isBounded(limits) || limits.maxAge !== Infinity;
    this.books = limited || (listed && !canList(innerStore(keyv))) ? new Books(limits, journal) : undefined;
  }

  get closed(): boolean {
    return this.records.used && this.records.disconnected;
  }

  async read(key: string, touch: boolean): Promise<Entry | undefined> {
    await this.queue.after(recordFor(key));
    const found = await this.inspect(key);
    if (found && touch) this.books?.use(found);
    return found && open(found, this.codec);
  }

  async write(key: string, entry: Entry): Promise<void> {
    const payload = this.codec.encode(entry.value);
    this.claims.overtake({ key });
    await this.store(key, { terms: entry.terms, payload, note: undefined }, this.claims.open(key));
  }

  async claim(key: string): Promise<Claim> {
    const claim = this.claims.open(key);
    const [stamp] = stampsFor(key, []) as [string];
    const token = await this.stamps.issue(stamp, Infinity).catch((error: unknown) => {
      claim.end();
      throw error;
    });
    const stamped = async (): Promise<boolean> => (await this.stamps.token(stamp)) === token;
    return {
      vacant: false,
      holds: async (tags) => claim.holds(tags) && stamped(),
      release: async (tags) => claim.end(tags) && stamped(),
      commit: async ({ value, terms }) =>
        this.store(key, { terms, payload: this.codec.encode(value), note: undefined }, claim, token),
    };
  }

  async remove(change: Change, voided?: () => void): Promise<boolean> {
    this.claims.overtake(change);
    if ('key' in change) return this.queue.run(recordFor(change.key), () => this.removeKey(change.key));
    if ('tags' in change) {
      await Promise.all(change.tags.map((tag) => this.stamps.revoke(tagStamp(tag))));
      this.books?.strike(change);
    } else if ('group' in change) {
      await this.removeGroup(change.group, voided);
    } else {
      await this.removeAll();
    }
    return true;
  }

  async list(): Promise<Listing[]> {
    await this.queue.afterAll();
    return (await this.scan(await this.records.names())).live;
  }

  async prune(): Promise<void> {
    await this.queue.afterAll();
    const live = await this.sweep(await this.records.names(), [GROUP_STAMP, TAG_STAMP]);
    this.books?.adopt(live);
    await this.evict();
  }

  async probe(reopen: boolean): Promise<void> {
    if (!reopen && this.records.disconnected) throw cacheClosed();
    await this.records.probe();
  }

  close(): void {}

  /** The entry, if it is live and bears its stamps. */
  private async inspect(key: string): Promise<(Sealed & Line) | undefined> {
    const group = groupOf(key);
    const [text, ...tokens] = await Promise.all([
      this.records.get(recordFor(key)),
      ...(group === undefined ? [] : [this.stamps.token(groupStamp(group))]),
    ]);
    if (text === undefined) return undefined;
    const sealed = unseal(text, this.maxAge);
    if (isExpired(sealed.terms)) return undefined;
    tokens.push(...(await Promise.all(sealed.terms.tags.map((tag) => this.stamps.token(tagStamp(tag))))));
    const borne = sealed.note as string[];
    if (tokens.some((token, index) => token !== borne[index])) return undefined;
    return { ...sealed, key, bytes: sizeOfText(text as string) };
  }

  /** Writes an entry if its claim holds, and its function still has `groupToken`. Ends the claim. */
  private async store(key: string, draft: Sealed, claim: LocalClaim, groupToken?: string): Promise<boolean> {
    const terms = capped(draft.terms, this.maxAge);
    for (const spared of this.sparing)
      [recordFor(key), ...terms.tags.map(tagStamp)].forEach((name) => spared.add(name));
    const stored = await this.queue
      .run(recordFor(key), async () => {
        await this.openBooks();
        const note = await Promise.all(
          stampsFor(key, terms.tags).map((stamp) => {
            if (stamp.startsWith(TAG_STAMP)) return this.stamps.issue(stamp, terms.expires);
            return groupToken === undefined ? this.stamps.issue(stamp, Infinity) : this.stamps.token(stamp);
          }),
        );
        // Asked after the stamps were read: an invalidation from here on deletes one of them.
        if (!claim.holds(terms.tags) || (groupToken !== undefined && note[0] !== groupToken)) return false;
        const text = seal({ terms, note, payload: draft.payload });
        const bytes = sizeOfText(text);
        const error = misfit(this.limits, bytes);
        if (error) {
          await this.removeKey(key);
          throw error;
        }
        await this.records.set(recordFor(key), text, terms.expires, undefined);
        this.books?.enter({ key, terms, bytes });
        return true;
      })
      .finally(() => claim.end());
    await this.evict();
    return stored;
  }

  /** Counts what earlier processes left in the store, once. */
  private async openBooks(): Promise<void> {
    const { books } = this;
    if (!books) return;
    this.opening ??= (async () => books.adopt((await this.scan(await this.records.names())).live))();
    await this.opening.catch((error: unknown) => {
      this.opening = undefined;
      throw error;
    });
  }

  private async evict(): Promise<void> {
    const { books } = this;
    if (!books) return;
    const { keys, tags } = books.prune();
    for (let start = 0; start < keys.length; start += SCAN_BATCH) {
      const batch = keys.slice(start, start + SCAN_BATCH).map((key) =>
        this.queue.run(recordFor(key), async () => {
          if (!books.has(key)) await this.records.discard([recordFor(key)]);
        }),
      );
      await Promise.all(batch);
    }
    await this.records.discard(tags.map(tagStamp));
  }

  private async removeKey(key: string): Promise<boolean> {
    const found = await this.inspect(key).catch(unlessDamaged);
    await this.records.delete(recordFor(key));
    this.books?.strike({ key });
    return found !== undefined;
  }

  private async removeGroup(group: string, voided: (() => void) | undefined): Promise<void> {
    await this.stamps.revoke(groupStamp(group));
    await this.queue.afterAll();
    const known = this.withKnown([]);
    this.books?.strike({ group });
    // Listing a large store takes long, and calls go on meanwhile. What they store is spared.
    const spared = new Set<string>();
    this.sparing.add(spared);
    try {
      voided?.();
      const names = [...new Set([...known, ...(await this.records.names())])];
      const isInGroup = (name: string): boolean => name.startsWith(recordFor(group));
      await this.records.discard(names.filter(isInGroup), spared);
      if (names.some((name) => name.startsWith(TAG_STAMP))) {
        await this.sweep(
          names.filter((name) => !isInGroup(name)),
          [TAG_STAMP],
          spared,
        );
      }
    } finally {
      this.sparing.delete(spared);
    }
  }

  private async removeAll(): Promise<void> {
    await this.queue.afterAll();
    const names = this.withKnown(await this.records.names());
    this.books?.strike({ all: true });
    await this.records.discard(names);
    await this.records.probe();
  }

  /** Frees dead entries, and the stamps of the given kinds that no live entry bears. */
  private async sweep(names: string[], kinds: string[], spared?: ReadonlySet<string>): Promise<Line[]> {
    const { live, dead } = await this.scan(names);
    const borne = new Set(live.flatMap(({ key, terms }) => stampsFor(key, terms.tags)));
    const idle = names.filter((name) => kinds.some((kind) => name.startsWith(kind)) && !borne.has(name));
    await this.records.discard([...dead.map(recordFor), ...idle], spared);
    return live;
  }

  private async scan(names: string[]): Promise<{ live: Line[]; dead: string[] }> {
    const records = this.withKnown(names).filter((name) => name.startsWith(ENTRY));
    const keys = records.map((name) => unescapeKey(name.slice(ENTRY.length)));
    const live: Line[] = [];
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

  /** The listed records, and those that only the books know of. */
  private withKnown(names: string[]): string[] {
    return [...new Set([...names, ...(this.books?.keys().map(recordFor) ?? [])])];
  }
}

function unlessDamaged(error: unknown): undefined {
  if (hasCode(error, 'DAMAGED_ENTRY')) return undefined;
  throw error;
}
