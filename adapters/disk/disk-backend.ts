import type { Backend, Change, Lease, LeaseRequest, Listing } from '../contract/backend.js';
import { LocalLeases } from '../leases/local-leases.js';
import { capped, isExpired, type Entry } from '../contract/entry.js';
import { open } from '../serialising/envelope.js';
import { groupOf } from '../contract/entry-keys.js';
import { cacheClosed } from '../contract/closed.js';
import { misfit } from '../pruning/limits.js';
import { Serialising, type Settings } from '../serialising/settings.js';
import { unwatched } from '../scheduling/steps.js';
import { unlessGone, type Directory } from './directory.js';
import { fromFile, summarise, toFile, type Summary } from './entry-file.js';
import { entryName, groupPrefix, isDraft } from './file-names.js';
import { Inventory } from './inventory.js';
import { noteVersion, readVersions, removeVersions } from './versions.js';

/** Every cache on one directory in this process sees the same leases. */
const leasesByPath = new Map<string, LocalLeases>();

interface DiskSettings extends Settings {
  readonly compress: boolean;
  readonly pruneRate: number;
}

export class DiskBackend extends Serialising implements Backend {
  readonly sync = true;
  readonly places: readonly string[];
  closed = false;
  private readonly directory: Directory;
  private readonly inventory: Inventory;
  private readonly leases: LocalLeases;
  private readonly compress: boolean;

  constructor(directory: Directory, settings: DiskSettings) {
    super(settings);
    const place = directory.pathOf(`*${directory.extension}`);
    this.places = [place];
    this.directory = directory;
    this.inventory = new Inventory(directory, settings.limits, settings.journal, settings.pruneRate);
    this.compress = settings.compress;
    this.leases = leasesByPath.get(place) ?? new LocalLeases();
    leasesByPath.set(place, this.leases);
  }

  read(key: string, touch: boolean): Entry | undefined {
    const name = this.nameFor(key);
    const file = this.directory.read(name);
    const entry = file && open(fromFile(file, key, this.maxAge), this.codec);
    if (entry && touch && this.limits.lru) this.inventory.touch(name);
    return entry;
  }

  write(key: string, entry: Entry): void {
    const name = this.nameFor(key);
    const payload = this.codec.encode(entry.value);
    this.leases.overtake({ key });
    this.publish(this.draft(name), key, entry, payload);
  }

  /** The draft is the lease: `forget` in any process deletes it, and then it cannot be renamed. */
  lease(key: string, { force, version }: LeaseRequest): Lease {
    const name = this.nameFor(key);
    const draft = this.draft(name);
    if (force) this.leases.overtake({ key });
    const lease = this.leases.open(key);
    const holds = (tags: readonly string[]): boolean =>
      lease.holds(tags) && this.directory.stat(draft) !== undefined;
    const release = (tags: readonly string[]): boolean => {
      const held = holds(tags);
      lease.end();
      this.directory.remove(draft);
      return held;
    };
    return {
      vacant: true,
      holds,
      release,
      commit: (entry) => {
        if (!lease.holds(entry.terms.tags)) return release(entry.terms.tags);
        const payload = this.codec.encode(entry.value);
        if (entry.amends && !this.directory.stat(name)) {
          release([]);
          return false;
        }
        lease.end();
        return this.publish(draft, key, entry, payload, version);
      },
    };
  }

  remove(change: Change): boolean {
    this.checkOpen();
    this.leases.overtake(change);
    if ('key' in change) {
      const name = this.nameFor(change.key);
      const entry = unlessGone(() => summarise(this.directory.pathOf(name), this.maxAge))?.entry;
      this.inventory.remove(name);
      return entry !== undefined && !isExpired(entry.terms);
    }
    if ('tags' in change) {
      for (const [name] of this.tagged(change.tags)) this.inventory.remove(name);
      return true;
    }
    const prefix = 'group' in change ? groupPrefix(change.group) : '';
    const names = (): string[] => this.directory.names().filter((name) => name.startsWith(prefix));
    removeVersions(this.directory, 'group' in change ? change.group : undefined);
    // Drafts go first: one that is renamed meanwhile shows in the second listing.
    for (const draft of names().filter(isDraft)) this.directory.remove(draft);
    for (const name of names()) if (!isDraft(name)) this.inventory.remove(name);
    return true;
  }

  expireTags(tags: readonly string[]): string[] {
    this.checkOpen();
    this.leases.overtake({ tags });
    return this.tagged(tags).flatMap(([, { entry }]) => entry?.key ?? []);
  }

  versions(group: string): string[] {
    return readVersions(this.directory, group);
  }

  list(): Listing[] {
    this.checkOpen();
    return this.inventory
      .survey()
      .flatMap(([, { entry, bytes }]) => (entry && !isExpired(entry.terms) ? { key: entry.key, bytes } : []));
  }

  prune(): void {
    this.checkOpen();
    this.inventory.prune();
  }

  probe(): void {
    this.directory.remove(this.draft(this.nameFor('')));
  }

  close(destroy: boolean): void {
    this.closed = true;
    unwatched(this.inventory.finish);
    if (destroy) this.directory.removeIfEmpty();
  }

  private tagged(tags: readonly string[]): [name: string, file: Summary][] {
    return this.inventory
      .survey()
      .filter(([, { entry }]) => entry?.terms.tags.some((tag) => tags.includes(tag)));
  }

  private publish(draft: string, key: string, entry: Entry, payload: string, version?: string): boolean {
    try {
      const name = this.nameFor(key);
      const terms = capped(entry.terms, this.maxAge);
      const contents = toFile(key, terms, payload, this.compress);
      const error = misfit(this.limits, contents.length);
      if (error) {
        this.inventory.remove(name);
        throw error;
      }
      const used = this.writing(() => {
        // While the draft exists, so that a removal which deletes this note deletes the entry too.
        if (version) noteVersion(this.directory, groupOf(key) ?? '', version);
        return this.directory.publish(draft, name, contents);
      });
      if (used !== undefined)
        this.inventory.wrote(name, { entry: { key, terms }, bytes: contents.length, used });
      return used !== undefined;
    } catch (error) {
      unwatched(() => this.directory.remove(draft));
      throw error;
    }
  }

  private draft(name: string): string {
    return this.writing(() => this.directory.draft(name));
  }

  private writing<T>(operation: () => T): T {
    try {
      return operation();
    } catch (error) {
      unwatched(() => this.inventory.pruneIfDue());
      throw error;
    }
  }

  private nameFor(key: string): string {
    this.checkOpen();
    return entryName(key, this.directory.extension);
  }

  private checkOpen(): void {
    if (this.closed) throw cacheClosed();
  }
}
