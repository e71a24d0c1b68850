import { withStoreDeadline } from '../scheduling/deadline.js';
import { cacheClosed, hasCode, MemoiseError, messageOf } from '../contract/errors.js';
import { unwatched } from '../scheduling/steps.js';
import { Queue } from '../scheduling/queue.js';
import type { Milliseconds } from '../contract/units.js';
import {
  isConnecting,
  masterOf,
  OwnConnection,
  rediscover,
  sendThrough,
  type NodeClient,
  type RedisStore,
} from './client.js';

/** The least time between two searches for a Cluster's masters. */
const REDISCOVERY_INTERVAL = 500;

interface Sending {
  /** Without this, a connection that its owner closed stays so. */
  readonly reopen?: boolean;
  /** No caller waits for it, so neither the process nor `close` does. */
  readonly background?: boolean;
}

/** The way to Redis: our own connection, or the user's. Every command has a deadline. */
export class Link {
  closed = false;
  readonly clustered: boolean;
  readonly timeout: Milliseconds;
  private readonly store: RedisStore;
  private readonly queue = new Queue();
  /** The store only lends its settings, and the connection is ours. */
  private readonly owned: boolean;
  private own: OwnConnection | undefined;
  private connecting: Promise<unknown> | undefined;
  /** Why the user's client, which keeps trying, has not connected yet. */
  private connectError: unknown;
  private lastRediscovery = -Infinity;
  /** How many commands `close` must wait for. */
  private awaited = 0;
  private readonly whenIdle: (() => void)[] = [];

  constructor(store: RedisStore, owned: boolean, timeout: Milliseconds) {
    this.store = store;
    this.owned = owned;
    this.timeout = timeout;
    this.clustered = store.isCluster();
  }

  /** `key` chooses the node of a cluster. */
  send(key: string, args: string[], { reopen = true, background = false }: Sending = {}): Promise<unknown> {
    if (this.closed || !(reopen || this.owned || (this.store.client as NodeClient).isOpen))
      return Promise.reject(cacheClosed());
    let own: OwnConnection | undefined;
    let late = false;
    const send = (): Promise<unknown> | undefined => {
      if (late) return undefined;
      return own ? own.client.sendCommand(args) : sendThrough(this.store, key, args);
    };
    const begin = (): Promise<unknown> => {
      const connecting = this.connect();
      ({ own } = this);
      const sent = connecting ? connecting.then(send) : (send() as Promise<unknown>);
      return withStoreDeadline(sent, this.timeout, background);
    };
    const reply = (background ? begin() : this.queue.run(begin)).then(
      (value) => {
        if (!background) this.answered();
        return value;
      },
      (error: unknown) => {
        late = true;
        if (!background) this.answered();
        if (this.clustered) this.lookForMasters();
        throw this.explain(error, own);
      },
    );
    if (!background) this.awaited++;
    return reply;
  }

  /** A second connection, as one that subscribes can do nothing else. */
  async connectAgain(onError: () => void): Promise<OwnConnection> {
    if (this.closed) throw cacheClosed();
    const single = !this.clustered && !this.store.isSentinel();
    if (!single) await this.connect();
    return new OwnConnection(await masterOf(this.store), onError);
  }

  /** Lets the commands that were sent finish first. */
  async close(): Promise<void> {
    this.closed = true;
    if (this.awaited > 0) await new Promise<void>((resolve) => this.whenIdle.push(resolve));
    this.own?.destroy();
  }

  private answered(): void {
    if (--this.awaited === 0 && this.closed) for (const resolve of this.whenIdle.splice(0)) resolve();
  }

  /** What a command must wait for, if anything. Those that wait keep their order. */
  private connect(): Promise<unknown> | undefined {
    const client = this.store.client as NodeClient;
    const open = this.owned ? this.own?.client.isOpen : client.isOpen;
    if (open) return this.connecting ?? (this.owned ? undefined : readiness(this.store));
    if (!this.owned && this.connecting) return this.connecting;
    if (this.owned) this.own = new OwnConnection(client);
    const connecting = (this.own?.connected ?? this.connectUsers(client)).finally(() => {
      if (this.connecting === connecting) this.connecting = undefined;
    });
    unwatched(() => connecting);
    return (this.connecting = connecting);
  }

  private async connectUsers(client: NodeClient): Promise<void> {
    const note = (error: unknown): unknown => (this.connectError = error);
    client.on('error', note);
    try {
      // Not `getClient`, which adds listeners each time and hides the cause of a failure.
      await client.connect();
    } catch (error) {
      // A Sentinel client that has given up still counts as open, and would never try again.
      if (this.store.isSentinel() && client.isOpen) await client.destroy();
      throw error;
    } finally {
      client.off('error', note);
      this.connectError = undefined;
    }
  }

  private lookForMasters(): void {
    if (performance.now() - this.lastRediscovery < REDISCOVERY_INTERVAL) return;
    this.lastRediscovery = performance.now();
    unwatched(() => rediscover(this.store));
  }

  private explain(error: unknown, own: OwnConnection | undefined): unknown {
    if (/^(MOVED|CROSSSLOT) /.test(messageOf(error)) && !this.clustered) {
      const message =
        'This Redis is a Cluster. Give redisCache() a @keyv/redis store made with createCluster().';
      return new MemoiseError('STORE_FAILED', message, { cause: error });
    }
    // A connection that went silent may never speak again, and a demoted master is found anew by its name.
    if (hasCode(error, 'STORE_TIMEOUT') || messageOf(error).startsWith('READONLY')) own?.destroy();
    return (hasCode(error, 'STORE_TIMEOUT') && this.connectError) || error;
  }
}

const waitsOf = new WeakMap<RedisStore, { readonly ready: Promise<void>; readonly end: () => void }>();

/** For a client that someone else is connecting, or that is reconnecting. A command sent now could fail for that alone. */
function readiness(store: RedisStore): Promise<void> | undefined {
  const known = waitsOf.get(store);
  if (!isConnecting(store)) {
    // Ready before the poll has seen it: this command goes behind those that were waiting.
    known?.end();
    return known?.ready;
  }
  if (known) return known.ready;
  let end!: () => void;
  const ready = new Promise<void>((resolve) => (end = resolve)).then(() => void waitsOf.delete(store));
  const poll = (): void => (isConnecting(store) ? void setTimeout(poll, 10).unref() : end());
  setTimeout(poll, 1).unref();
  waitsOf.set(store, { ready, end });
  return ready;
}
