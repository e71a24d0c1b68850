import type { Change, Feed } from '../contract/backend.js';
import { MemoiseError } from '../contract/errors.js';
import { newToken } from '../leases/token.js';
import type { Link } from './link.js';
import type { Shard } from './shard.js';
import { Subscription, type Notice } from './subscription.js';

/** A waiter asks again after this long even if nothing wakes it: a holder that is killed says nothing. */
const POLL = 250;

/** Hears of a key from now on, so that nothing is missed between asking for its lease and waiting. */
export interface Watch {
  wait(): Promise<void>;
  stop(): void;
}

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

  watch(key: string): Watch {
    const waiters = this.waiters.get(key) ?? new Set();
    let wake!: () => void;
    const woken = new Promise<void>((resolve) => (wake = resolve));
    this.waiters.set(key, waiters.add(wake));
    const stop = (): void => {
      if (waiters.delete(wake) && waiters.size === 0) this.waiters.delete(key);
    };
    return {
      stop,
      wait: () => {
        void this.subscription.use();
        const timer = setTimeout(wake, POLL);
        return woken.then(() => {
          clearTimeout(timer);
          stop();
        });
      },
    };
  }

  close(): void {
    this.subscription.close();
  }

  private deliver({ change, origin, freed }: Notice): void {
    for (const [layer, listener] of this.layers) if (change && layer !== origin) listener(change);
    const key = change && 'key' in change ? change.key : freed;
    for (const waiters of key === undefined ? this.waiters.values() : [this.waiters.get(key) ?? []]) {
      for (const wake of waiters) wake();
    }
  }
}
