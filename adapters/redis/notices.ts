import type { Change, Feed } from '../contract/backend.js';
import { MemoiseError } from '../contract/errors.js';
import { newToken } from '../leases/token.js';
import type { Link } from './link.js';
import type { Shard } from './shard.js';
import { Subscription, type Notice } from './subscription.js';

/** A waiter asks again after this long even if nothing wakes it: a holder that is killed says nothing. */
const POLL = 250;

/** A notice that is forgotten only leaves its waiter to the poll. */
const MOST_REMEMBERED = 10_000;

/** What a script publishes. */
export const textOf = (notice: Notice): string => JSON.stringify(notice);

/** The change itself was made, so this is no outage. */
export function unannounced(channel: string, refusal: string): MemoiseError {
  const remedy = `Give the Redis user \`+publish\` and \`&memoise-kit:*\`, or their memory layers will serve old values.`;
  const message = `The change was made, but other workers were not told: Redis refused to publish on ${channel} (${refusal}). ${remedy}`;
  return new MemoiseError('PUBLISH_REFUSED', message);
}

/** Passes other workers' notices to those who wait for a key, and to the layers above. */
export class Notices {
  readonly channel: string;
  private readonly subscription: Subscription;
  private readonly waiters = new Map<string, Set<() => void>>();
  private readonly layers = new Map<string, (change: Change) => void>();
  /** The number of each key's latest notice, kept while leases are being asked for. `undefined` is every key. */
  private readonly latest = new Map<string | undefined, number>();
  private heard = 0;
  private asking = 0;

  constructor(link: Link, shards: readonly Shard[], channel: string) {
    this.channel = channel;
    this.subscription = new Subscription(link, shards, channel, (notice) => this.deliver(notice));
  }

  feed(listener: (change: Change) => void): Feed {
    const origin = newToken();
    this.layers.set(origin, listener);
    return {
      origin,
      starting: () => this.subscription.use(),
      completeSince: () => this.subscription.completeSince(),
      stop: () => this.layers.delete(origin),
    };
  }

  /** Before asking for a lease, so that nothing is missed until the answer. Gives the mark for `wait`. */
  ask(): number {
    this.asking++;
    return this.heard;
  }

  /** Once for each `ask`, and after any `wait`. */
  answered(): void {
    if (--this.asking === 0 && this.latest.size > 0) this.latest.clear();
  }

  /** Resolves when it is worth asking for the key again. */
  wait(key: string, mark: number): Promise<void> {
    void this.subscription.use();
    if ([key, undefined].some((subject) => (this.latest.get(subject) ?? 0) > mark)) return Promise.resolve();
    const waiters = this.waiters.get(key) ?? new Set();
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        if (waiters.delete(wake) && waiters.size === 0) this.waiters.delete(key);
        resolve();
      };
      const timer = setTimeout(wake, POLL);
      this.waiters.set(key, waiters.add(wake));
    });
  }

  close(): void {
    this.subscription.close();
  }

  private deliver({ change, origin, freed }: Notice): void {
    for (const [layer, listener] of this.layers) if (change && layer !== origin) listener(change);
    const key = change && 'key' in change ? change.key : freed;
    if (this.latest.size >= MOST_REMEMBERED) this.latest.clear();
    if (this.asking > 0) this.latest.set(key, ++this.heard);
    for (const waiters of key === undefined ? this.waiters.values() : [this.waiters.get(key) ?? []]) {
      for (const wake of waiters) wake();
    }
  }
}
