import { isExpired } from '../contract/entry.js';
import type { EvictionCause, Journal, Limits } from '../pruning/limits.js';
import { addExitTask, removeExitTask } from './at-exit.js';
import { TICK, unlessGone, type Directory } from './directory.js';
import { summarise, type Summary } from './entry-file.js';
import { isDraft, isOrphan } from './file-names.js';

const PRUNE_INTERVAL = 5000;
/** A directory this small is listed at every prune. */
const SMALL = 256;
/** A larger one is listed once its size is at most this many times the writes since, which bounds the cost a write. */
const NAMES_PER_WRITE = 32;
/** Others may have overwritten files that we know, so each write pays for looking again at a few. */
const RECHECKS_PER_WRITE = 2;
/** The most files that one write opens or deletes. The rest wait for the next. */
const BUDGET = 4000;
/** When a draft's writer cannot be asked, it is presumed dead after this long. */
const OLDEST_DRAFT = 86_400_000;

/** What this process knows of a directory that others also write to, and the pruning of it. */
export class Inventory {
  private readonly directory: Directory;
  private readonly limits: Limits;
  private readonly journal: Journal;
  private readonly pruneRate: number;
  private readonly files = new Map<string, Summary>();
  /** Marking a use overwrites the time that would show that another process had replaced the file. */
  private readonly touched = new WeakSet<Summary>();
  private bytes = 0;
  /** Listed, but not yet looked at. */
  private unread: string[] = [];
  /** Candidates for eviction, the oldest last, each with the time by which it was sorted. */
  private queue: (readonly [name: string, used: number])[] = [];
  private expired: string[] = [];
  private sorted = false;
  private rechecking = this.files.keys();
  private behind = false;
  private writesSincePrune = 0;
  private writesSinceListing = 0;
  private lastPrune = -Infinity;
  private lastListing = -Infinity;

  constructor(directory: Directory, limits: Limits, journal: Journal, pruneRate: number) {
    this.directory = directory;
    this.limits = limits;
    this.journal = journal;
    this.pruneRate = pruneRate;
  }

  touch(name: string): void {
    const used = this.directory.touch(name);
    const file = this.files.get(name);
    if (!file || used === undefined) return;
    file.used = used;
    this.touched.add(file);
  }

  remove(name: string, cause?: EvictionCause): void {
    this.directory.remove(name);
    if (cause) this.journal.evicted(cause, this.files.get(name)?.entry?.key ?? name);
    this.note(name, undefined);
  }

  /** Records a write, and prunes if that is due. */
  wrote(name: string, file: Summary): void {
    this.note(name, file);
    this.pruneIfDue();
  }

  /** Counts a write. One that failed counts too, since on a full disk only pruning makes room. */
  pruneIfDue(): void {
    this.writesSinceListing++;
    const now = Date.now();
    const waited = (since: number): boolean => Math.abs(now - since) >= PRUNE_INTERVAL;
    if (++this.writesSincePrune < this.pruneRate && !this.behind && !waited(this.lastPrune)) return;
    if (!this.behind) {
      const affordable = this.files.size <= SMALL + NAMES_PER_WRITE * this.writesSinceListing;
      if (affordable || waited(this.lastListing)) this.list(false);
      this.recheck(RECHECKS_PER_WRITE * this.writesSincePrune);
    }
    this.advance(BUDGET);
    this.writesSincePrune = 0;
    this.lastPrune = now;
  }

  /** Applies the limits to the directory as it is now. */
  prune(): void {
    this.list(true);
    this.advance(Infinity);
  }

  /**
   * Ends a prune that is under way, if the files read so far suggest that it will remove any.
   * Otherwise processes that each write only a little would never prune a large directory.
   */
  readonly finish = (): void => {
    removeExitTask(this.finish);
    if (!this.behind) return;
    const entries = this.files.size + this.unread.length;
    const bytes = (this.bytes / this.files.size) * entries;
    const { maxEntries, maxSize } = this.limits;
    if (entries > maxEntries || bytes > maxSize || [...this.files.values()].some(hasExpired))
      this.advance(Infinity);
  };

  /** Every file as it is now. */
  survey(): [string, Summary][] {
    this.list(true);
    for (const name of this.unread.splice(0)) this.look(name);
    return [...this.files];
  }

  private advance(budget: number): void {
    this.behind = !this.work(budget);
    if (this.behind) addExitTask(this.finish);
    else removeExitTask(this.finish);
  }

  private note(name: string, file: Summary | undefined): void {
    this.bytes += (file?.bytes ?? 0) - (this.files.get(name)?.bytes ?? 0);
    if (file) this.files.set(name, file);
    else this.files.delete(name);
  }

  /** Brings one file up to date, reading it only if it may have changed. */
  private look(name: string): Summary | undefined {
    const known = this.files.get(name);
    const stats = known && this.directory.stat(name);
    if (
      known &&
      stats?.size === known.bytes &&
      isSameTime(stats.mtimeMs, known.used) &&
      !this.touched.has(known)
    )
      return known;
    const file = unlessGone(() => summarise(this.directory.pathOf(name), this.limits.maxAge));
    if (file && known && isSameTime(file.used, known.used)) file.used = known.used;
    this.note(name, file);
    return file;
  }

  private list(thorough: boolean): void {
    const { files } = this;
    const names = this.directory.names((name) => files.has(name));
    const known = names.filter((name) => files.has(name));
    if (known.length < files.size) {
      const present = new Set(known);
      for (const name of files.keys()) if (!present.has(name)) this.note(name, undefined);
    }
    const others = known.length === names.length ? [] : names.filter((name) => !files.has(name));
    for (const draft of others.filter(isDraft)) this.removeIfLeftOver(draft);
    this.unread = others.filter((name) => !isDraft(name)).concat(thorough ? known : []);
    this.sorted = false;
    this.writesSinceListing = 0;
    this.lastListing = Date.now();
  }

  private removeIfLeftOver(draft: string): void {
    const old = (): boolean => Date.now() - (this.directory.stat(draft)?.mtimeMs ?? Infinity) > OLDEST_DRAFT;
    if (isOrphan(draft) || old()) this.directory.remove(draft);
  }

  private recheck(count: number): void {
    for (let left = Math.min(count, this.files.size); left > 0; left--) {
      const next = this.rechecking.next();
      if (next.done) this.rechecking = this.files.keys();
      else this.unread.push(next.value);
    }
  }

  /** Reads what is unread, drops what has expired, then evicts. Says whether the budget was enough. */
  private work(budget: number): boolean {
    for (let left = budget; left > 0; left--) {
      const unread = this.unread.pop();
      if (unread !== undefined) {
        this.look(unread);
        continue;
      }
      if (!this.sorted) this.sort();
      const expired = this.expired.pop();
      if (expired !== undefined) {
        if (hasExpired(this.look(expired))) this.remove(expired, 'maxAge');
        continue;
      }
      const { maxEntries, maxSize } = this.limits;
      const cause =
        this.files.size > maxEntries ? 'maxEntries' : this.bytes > maxSize ? 'maxSize' : undefined;
      if (!cause) return true;
      const [name, used] = this.queue.pop() ?? [];
      if (name === undefined) this.sorted = false;
      // One that was used since the sorting, here or elsewhere, is no longer the oldest.
      else if (this.look(name)?.used === used) this.remove(name, cause);
    }
    return false;
  }

  private sort(): void {
    const queue: [string, number][] = [];
    this.expired = [];
    for (const [name, file] of this.files) {
      if (hasExpired(file)) this.expired.push(name);
      else queue.push([name, file.used]);
    }
    this.queue = queue.sort((a, b) => b[1] - a[1]);
    this.sorted = true;
  }
}

function isSameTime(a: number, b: number): boolean {
  return Math.abs(a - b) < TICK / 2;
}

function hasExpired(file: Summary | undefined): boolean {
  return file?.entry !== undefined && isExpired(file.entry.terms);
}
