import type { Change, Feed } from '../contract/backend.js';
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

/** Passes other workers' notices to those who wait for a key, and to the layers above. */
export class Notices {
  private readonly channel: string;
  private readonly subscription: Subscription;
  private readonly waiters = new Map<string, Set<() => void>>();
  private readonly layers = new Map<string, (change: Change) => void>();

  constructor(link: Link, shards: readonly Shard[], channel: string) {
    this.channel = channel;
    this.subscription = new Subscription(link, shards, channel, (notice) => this.deliver(notice));
  }

  /** The script's input for publishing a notice. */
  announcing(notice: Notice): { channel: string; message: string } {
    return { channel: this.channel, message: JSON.stringify(notice) };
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
