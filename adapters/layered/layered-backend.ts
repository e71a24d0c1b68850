import {
  isBusy,
  type Backend,
  type Busy,
  type Change,
  type Lease,
  type LeaseRequest,
  type Feed,
  type Listing,
} from '../contract/backend.js';
import { LocalLeases, type LocalLease } from '../leases/local-leases.js';
import { groupOf } from '../contract/entry-keys.js';
import { capped, type Entry, type Terms } from '../contract/entry.js';
import { hasCode, messageOf } from '../contract/errors.js';
import { expireTagsIn } from '../contract/expiry.js';
import { Journal } from '../pruning/limits.js';
import { after, drive, unwatched, wait, type Soon, type Steps } from '../scheduling/steps.js';
import type { Milliseconds } from '../contract/units.js';
import { both, inEach, silently } from './in-each.js';

/** How long a copy is trusted where nothing reports changes. After that, the bottom layer is asked again. */
const POLL_INTERVAL = 1000;
/** The same with a live feed, in case a report was lost on its way through a cluster. */
const LONGEST_TRUST = 60_000;

const abandoned = new FinalizationRegistry<Feed>((feed) => feed.stop());

/**
 * The bottom layer is the authority: it gives the leases, and the others hold copies of it. A copy
 * is made only if no change to its key was seen, here or through the feed, since it was asked for.
 */
export class LayeredBackend implements Backend {
  readonly sync: boolean;
  readonly places: readonly (string | object)[];
  readonly maxAge: Milliseconds;
  readonly journal: Journal;
  readonly layers: readonly Backend[];
  readonly keepsReferences: boolean;
  readonly weighsCosts: boolean;
  readonly copy: Backend['copy'];
  readonly versions: Backend['versions'];
  private readonly uppers: readonly Backend[];
  private readonly bottom: Backend;
  private readonly copying = new LocalLeases();
  private readonly feed: Feed | undefined;
  /** An upper layer may hold copies from before this, whose changes nobody heard of. */
  private readonly created = Date.now();
  private starting: Promise<void> | undefined;

  constructor(layers: readonly Backend[]) {
    this.layers = layers;
    this.uppers = layers.slice(0, -1);
    this.bottom = layers.at(-1) as Backend;
    this.sync = layers.every((layer) => layer.sync);
    this.places = layers.flatMap((layer) => layer.places);
    this.maxAge = this.bottom.maxAge;
    this.journal = new Journal(
      undefined,
      layers.map((layer) => layer.journal),
    );
    this.keepsReferences = layers.some((layer) => layer.keepsReferences);
    this.weighsCosts = layers.some((layer) => layer.weighsCosts);
    const copier = layers.findLast((layer) => layer.copy);
    this.copy = copier?.copy?.bind(copier);
    this.feed = this.uppers.length > 0 ? LayeredBackend.watch(new WeakRef(this), this.bottom) : undefined;
    if (this.feed) abandoned.register(this, this.feed);
    this.versions = this.bottom.versions?.bind(this.bottom);
  }

  /** The bottom layer may far outlive the others, so it holds them weakly. */
  private static watch(layered: WeakRef<LayeredBackend>, bottom: Backend): Feed | undefined {
    return bottom.watch?.((change) => {
      const discarding = layered.deref()?.discard(change);
      if (discarding) unwatched(() => drive(discarding));
    });
  }

  get closed(): boolean {
    return this.bottom.closed ?? false;
  }

  read(key: string, touch: boolean): Soon<Entry | undefined> {
    return this.inTurn(this.find(key, touch));
  }

  write(key: string, entry: Entry): Soon<void> {
    return silently(this.inTurn(this.replace(key, entry, (origin) => this.bottom.write(key, entry, origin))));
  }

  lease(key: string, request: LeaseRequest): Soon<Lease | Busy> {
    return this.inTurn(this.leasing(key, request), false);
  }

  remove(change: Change, voided?: () => void): Soon<boolean> {
    return this.inTurn(this.removing(change, voided), false);
  }

  expireTags(tags: readonly string[]): Soon<readonly string[]> {
    return this.inTurn(this.expiring(tags), false);
  }

  list(): Soon<Listing[]> {
    return this.inTurn(this.listing(), false);
  }

  prune(): Soon<void> {
    return silently(
      this.inTurn(
        inEach(this.layers, (layer) => layer.prune()),
        false,
      ),
    );
  }

  probe(reopen: boolean): Soon<void> {
    return silently(drive(inEach(this.layers, (layer) => layer.probe(reopen))));
  }

  close(destroy: boolean): Soon<void> {
    return silently(
      this.inTurn(
        inEach(this.layers, (layer) => layer.close(destroy)),
        false,
      ),
    );
  }

  /** What `copies` waits a moment for the feed to start. What comes after it waits too, to keep the order. */
  private inTurn<T>(steps: Steps<T>, copies = true): Soon<T> {
    const starting = copies && !this.starting ? this.feed?.starting() : undefined;
    if (starting) this.starting = starting.then(() => void (this.starting = undefined));
    return this.starting?.then(() => drive(steps)) ?? drive(steps);
  }

  private *find(key: string, touch: boolean): Steps<Entry | undefined> {
    const { layers, bottom } = this;
    const first = layers.length > 1 ? yield* this.readLayer(0, key, touch) : undefined;
    if (first && this.trusts(key, first.terms)) return first;

    const lease = this.copying.open(key);
    const asked = this.checkTime();
    let outdated = first !== undefined;
    try {
      for (let depth = 1; depth < layers.length - 1; depth++) {
        const entry = yield* this.readLayer(depth, key, touch);
        outdated ||= entry !== undefined;
        if (!entry || !this.trusts(key, entry.terms)) continue;
        if (touch) yield* this.copyUp(depth, key, entry, entry.terms.copied ?? asked, lease);
        return entry;
      }
      const entry = yield* wait(bottom.read(key, touch));
      if (entry && touch) yield* this.copyUp(layers.length - 1, key, entry, asked, lease);
      else if (!entry && outdated) yield* inEach(this.uppers, (layer) => layer.remove({ key }));
      return entry;
    } finally {
      lease.end();
    }
  }

  /** A damaged copy is passed over, as the layers below may hold the entry whole. */
  private *readLayer(depth: number, key: string, touch: boolean): Steps<Entry | undefined> {
    const layer = this.layers[depth] as Backend;
    try {
      return yield* wait(layer.read(key, touch));
    } catch (error) {
      if (!hasCode(error, 'DAMAGED_ENTRY')) throw error;
      layer.journal.note('damaged', key, error.message);
      return undefined;
    }
  }

  private trusts(key: string, { copied, fresh }: Terms): boolean {
    // What was set directly in a layer is no copy, and stands for itself.
    if (copied === undefined) return groupOf(key) === undefined;
    const now = Date.now();
    // Someone may have refreshed a stale entry below.
    if (now >= fresh) return false;
    const age = Math.abs(now - copied);
    if (!this.feed) return age < POLL_INTERVAL;
    return age < LONGEST_TRUST && copied >= Math.max(this.created, this.feed.completeSince());
  }

  /** Now, as a copy's time of checking. While the feed is down, it is before any time at which it comes up. */
  private checkTime(): number {
    return Date.now() - (this.feed?.completeSince() === Infinity ? 1 : 0);
  }

  /** A hit is a hit even if it cannot be copied. */
  private *copyUp(depth: number, key: string, entry: Entry, copied: number, lease: LocalLease): Steps<void> {
    try {
      yield* this.writeCopies(depth, key, { value: entry.value, terms: { ...entry.terms, copied } }, lease);
    } catch (error) {
      for (const layer of this.uppers) layer.journal.note('copy', key, messageOf(error));
    }
  }

  private *writeCopies(depth: number, key: string, copy: Entry, lease: LocalLease): Steps<void> {
    for (const layer of this.layers.slice(0, depth).reverse()) {
      try {
        if (lease.holds(copy.terms.tags)) yield* wait(layer.write(key, copy));
      } catch (error) {
        if (!hasCode(error, 'VALUE_TOO_LARGE')) throw error;
      }
    }
  }

  /** Writes to the bottom layer and, unless that says no, to the others. */
  private *replace(
    key: string,
    entry: Entry,
    writeBottom: (origin: string | undefined) => Soon<boolean | void>,
  ): Steps<boolean> {
    const discarding = drive(this.discard({ key }));
    const lease = this.copying.open(key);
    const copied = this.checkTime();
    try {
      let stored: boolean;
      try {
        stored = (yield* both(discarding, () => writeBottom(this.feed?.origin))) !== false;
      } finally {
        // Reads that began during the write may have copied the old value, or be about to.
        yield* this.discard({ key }, lease);
      }
      const terms = { ...capped(entry.terms, this.maxAge), copied };
      if (stored && !entry.amends)
        yield* this.writeCopies(this.uppers.length, key, { ...entry, terms }, lease);
      return stored;
    } finally {
      lease.end();
    }
  }

  private *leasing(key: string, request: LeaseRequest): Steps<Lease | Busy> {
    const lease = yield* wait(this.bottom.lease(key, request));
    if (isBusy(lease)) return lease;
    return {
      vacant: lease.vacant,
      holds: (tags) => lease.holds(tags),
      release: (tags) => lease.release(tags),
      commit: (entry) => drive(this.replace(key, entry, (origin) => lease.commit(entry, origin))),
    };
  }

  /** Copies go before, so that they are not read meanwhile, and after, as they may have been made again. */
  private *removing(change: Change, voided: (() => void) | undefined): Steps<boolean> {
    const discarding = drive(this.discard(change));
    const inEffect = (): void => unwatched(() => after(drive(this.discard(change)), () => voided?.()));
    try {
      return (
        (yield* both(discarding, () => this.bottom.remove(change, inEffect))) || (yield* wait(discarding))
      );
    } finally {
      yield* this.discard(change);
    }
  }

  private *expiring(tags: readonly string[]): Steps<readonly string[]> {
    try {
      return yield* both(drive(this.discard({ tags })), () => expireTagsIn(this.bottom, tags));
    } finally {
      yield* this.discard({ tags });
    }
  }

  /** Removes copies, and stops those that are being made. Says whether there were any. */
  private *discard(change: Change, except?: LocalLease): Steps<boolean> {
    this.copying.overtake(change, except);
    return (yield* inEach(this.uppers, (layer) => layer.remove(change))).includes(true);
  }

  private *listing(): Steps<Listing[]> {
    const listings = yield* inEach(this.layers, (layer) => layer.list());
    const found = new Map(listings.pop()?.map((listing) => [listing.key, listing]));
    for (const listing of listings.flat()) {
      if (!found.has(listing.key) && (yield* this.find(listing.key, false))) found.set(listing.key, listing);
    }
    return [...found.values()];
  }
}
