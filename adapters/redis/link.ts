import { hasCode, MemoiseError, messageOf } from '../contract/errors.js';
import { cacheClosed } from '../contract/closed.js';
import { unwatched } from '../scheduling/steps.js';
import type { Milliseconds } from '../contract/units.js';
import type { ClientSource } from './client.js';
import { Deadlines } from './deadlines.js';
import type { Driver, OwnConnection } from './drivers/driver.js';
import { borrow, giveBack } from './drivers/loans.js';
import { connectError, readiness } from './drivers/readiness.js';

/** The least time between two searches for a Cluster's masters. */
const REDISCOVERY_INTERVAL = 500;

interface Sending {
  /** Without this, no connection of our own takes the place of a store's that its owner closed. */
  readonly reopen?: boolean;
  /** No caller waits for it, so neither the process nor `close` does. */
  readonly background?: boolean;
}

/** The way to Redis: our own connection, or the user's. Every command has a deadline. */
export class Link {
  closed = false;
  readonly clustered: boolean;
  readonly timeout: Milliseconds;
  readonly address: string | undefined;
  readonly keyPrefix: string;
  private readonly source: ClientSource;
  private readonly deadlines: Deadlines;
  private borrowed: Driver;
  private own: OwnConnection | undefined;
  /** Until `own` has connected. */
  private opening: Promise<unknown> | undefined;
  /** Why each connection of our own was given up, which is also why its other commands failed. */
  private readonly givenUp = new WeakMap<OwnConnection, unknown>();
  private lastRediscovery = -Infinity;
  /** How many commands `close` must wait for. */
  private awaited = 0;
  private readonly whenIdle: (() => void)[] = [];

  constructor(source: ClientSource, timeout: Milliseconds) {
    this.source = source;
    this.timeout = timeout;
    this.deadlines = new Deadlines(timeout);
    this.borrowed = borrow(source.holder.client);
    this.clustered = this.borrowed.topology === 'cluster';
    this.address = this.borrowed.address;
    this.keyPrefix = this.borrowed.keyPrefix;
  }

  /** `key` chooses the node of a cluster. */
  send(key: string, args: string[], { reopen = true, background = false }: Sending = {}): Promise<unknown> {
    if (this.closed) return Promise.reject(cacheClosed());
    return new Promise((resolve, reject) => {
      const driver = this.driver();
      const own = this.usesOwn(driver, reopen) ? this.ownConnection(driver) : undefined;
      if (!own && driver.state() === 'closed') throw clientClosed();
      let late = false;
      const send = (): Promise<unknown> | undefined => {
        if (late) return undefined;
        return own ? own.send(args) : driver.send(key, args);
      };
      const done = (value: unknown): void => {
        resolve(value);
        if (!background) this.answered();
      };
      const failed = (error: unknown): void => {
        late = true;
        if (this.clustered) this.lookForMasters(key);
        const explained = this.explain(error, own) as Error;
        reject(explained);
        if (!background) this.answered();
      };
      const connecting = own ? this.opening : readiness(driver);
      const sent = connecting ? connecting.then(send) : (send() as Promise<unknown>);
      this.deadlines.watch(sent, background, done, failed);
      if (!background) this.awaited++;
    });
  }

  /** A second connection, as one that subscribes can do nothing else. */
  async connectAgain(onError: () => void): Promise<OwnConnection> {
    if (this.closed) throw cacheClosed();
    const driver = this.driver();
    if (!this.usesOwn(driver, true)) {
      if (driver.topology !== 'single') await readiness(driver);
      if (driver.state() === 'closed') throw clientClosed();
    }
    return driver.openOwn(onError);
  }

  /** Lets the commands that were sent finish first. */
  async close(): Promise<void> {
    const first = !this.closed;
    this.closed = true;
    if (this.awaited > 0) await new Promise<void>((resolve) => this.whenIdle.push(resolve));
    if (!first) return;
    this.own?.destroy();
    giveBack(this.borrowed);
  }

  private answered(): void {
    if (--this.awaited === 0 && this.closed) for (const resolve of this.whenIdle.splice(0)) resolve();
  }

  private driver(): Driver {
    const { client } = this.source.holder;
    if (client !== this.borrowed.client) {
      giveBack(this.borrowed);
      this.borrowed = borrow(client);
    }
    return this.borrowed;
  }

  /** A store still works after `disconnect()`, so its cache does too, but leaves the store's client closed. */
  private usesOwn(driver: Driver, reopen: boolean): boolean {
    const { kind } = this.source;
    if (kind !== 'store') return kind === 'url';
    return driver.topology === 'single' && driver.state() === 'closed' && (reopen || this.own !== undefined);
  }

  private ownConnection(driver: Driver): OwnConnection {
    if (this.own?.isOpen) return this.own;
    // Only a Cluster and Sentinel give a promise.
    const own = driver.openOwn(() => undefined) as OwnConnection;
    const opening = own.connected.finally(() => {
      if (this.opening === opening) this.opening = undefined;
    });
    unwatched(() => opening);
    this.opening = opening;
    return (this.own = own);
  }

  private lookForMasters(key: string): void {
    if (performance.now() - this.lastRediscovery < REDISCOVERY_INTERVAL) return;
    if (this.borrowed.state() !== 'ready') return;
    this.lastRediscovery = performance.now();
    unwatched(() => this.borrowed.findMasters?.(key));
  }

  private explain(error: unknown, own: OwnConnection | undefined): unknown {
    if (own && this.givenUp.has(own)) return this.givenUp.get(own);
    if (/^(MOVED|CROSSSLOT) /.test(messageOf(error)) && !this.clustered) {
      const message =
        "This Redis is a Cluster. Give redisCache() a client from node-redis's createCluster(), or an ioredis Cluster.";
      return new MemoiseError('STORE_FAILED', message, { cause: error });
    }
    // A connection that went silent may never speak again, and a demoted master is found anew by its name.
    if (own && (hasCode(error, 'STORE_TIMEOUT') || messageOf(error).startsWith('READONLY'))) {
      this.givenUp.set(own, error);
      own.destroy();
    }
    return (hasCode(error, 'STORE_TIMEOUT') && connectError(this.borrowed)) || error;
  }
}

function clientClosed(): MemoiseError {
  return new MemoiseError(
    'CACHE_CLOSED',
    'The client that redisCache() was given has been closed. Connect it again, or close it after the last call.',
  );
}
