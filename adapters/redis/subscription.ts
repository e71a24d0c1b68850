import type { Change } from '../contract/backend.js';
import { idleTimer, withStoreDeadline } from '../scheduling/deadline.js';
import { hasCode } from '../contract/errors.js';
import { newToken } from '../leases/token.js';
import type { OwnConnection } from './drivers/driver.js';
import type { Link } from './link.js';
import type { Shard } from './shard.js';

const HEARTBEAT = 300;
/** With no echo of a heartbeat sent in this time, changes may be waiting unheard. */
const LONGEST_SILENCE = 1000;
/** The connection is closed after this long without use. */
const IDLE = 60_000;
/** The longest that first uses wait for the subscription, so that their copies can be trusted. */
const START_WAIT = 100;

/** What workers tell each other. `freed` is a key whose lease was given up with nothing stored. */
export interface Notice {
  readonly change?: Change;
  readonly origin?: string;
  readonly freed?: string;
}

/**
 * Hears the notices of all workers, and knows since when it has missed none. A heartbeat goes through
 * every shard and back by the same way as a notice, so its echo shows that all before it have arrived.
 */
export class Subscription {
  private readonly link: Link;
  private readonly shards: readonly Shard[];
  private readonly channel: string;
  private readonly ownChannel: string;
  /** It gets an empty notice when notices may have been missed. */
  private readonly listener: (notice: Notice) => void;
  private connection: OwnConnection | undefined;
  private since = Infinity;
  private lastEcho = -Infinity;
  private lastUse = 0;
  private running = false;
  private start: Promise<void> | undefined;
  private started: (() => void) | undefined;
  private onEcho: ((beat: string) => void) | undefined;
  private cancelBeat: (() => void) | undefined;

  constructor(link: Link, shards: readonly Shard[], channel: string, listener: (notice: Notice) => void) {
    this.link = link;
    this.shards = shards;
    this.channel = channel;
    this.ownChannel = `${channel}:${newToken()}`;
    this.listener = listener;
  }

  /** Keeps it running. Gives a promise while it is starting. */
  use(): Promise<void> | undefined {
    this.lastUse = performance.now();
    if (this.running || this.link.closed) return this.start;
    this.running = true;
    this.start = new Promise((resolve) => {
      const timer = setTimeout(() => this.started?.(), START_WAIT);
      this.started = () => {
        clearTimeout(timer);
        this.start = this.started = undefined;
        resolve();
      };
    });
    void this.beat(true);
    return this.start;
  }

  completeSince(): number {
    return performance.now() - this.lastEcho < LONGEST_SILENCE ? this.since : Infinity;
  }

  close(): void {
    this.running = false;
    this.cancelBeat?.();
    this.disconnect();
  }

  private async beat(reopen: boolean): Promise<void> {
    try {
      await withStoreDeadline(this.exchange(reopen), this.link.timeout, true);
    } catch (error) {
      this.disconnect();
      if (hasCode(error, 'CACHE_CLOSED')) this.running = false;
    }
    this.started?.();
    if (this.running && performance.now() - this.lastUse < IDLE)
      this.cancelBeat = idleTimer(HEARTBEAT, () => void this.beat(false));
    else this.close();
  }

  private async exchange(reopen: boolean): Promise<void> {
    if (!this.connection && !reopen)
      await (this.shards[0] as Shard).run('echo', { channel: this.ownChannel, message: '' }, { reopen });
    const connection = this.connection ?? (await this.subscribe());
    const sent = performance.now();
    const beat = newToken();
    let awaited = this.shards.length;
    const echoes = new Promise<void>(
      (resolve) => (this.onEcho = (echo) => echo === beat && --awaited === 0 && resolve()),
    );
    await Promise.all([
      echoes,
      ...this.shards.map((shard) =>
        shard.run('echo', { channel: this.ownChannel, message: beat }, { reopen }),
      ),
    ]);
    if (this.connection !== connection) return;
    this.lastEcho = sent;
    if (this.since !== Infinity) return;
    this.since = Date.now();
    this.listener({});
  }

  private async subscribe(): Promise<OwnConnection> {
    const connection: OwnConnection = await this.link.connectAgain(
      () => this.connection === connection && this.disconnect(),
    );
    this.disconnect();
    this.connection = connection;
    if (!this.running) this.disconnect();
    await connection.connected;
    await Promise.all([
      connection.subscribe(this.channel, (text) => this.hear(text)),
      connection.subscribe(this.ownChannel, (beat) => this.onEcho?.(beat)),
    ]);
    return connection;
  }

  private hear(text: string): void {
    try {
      this.listener(JSON.parse(text) as Notice);
    } catch {
      // What cannot be understood may have been a change.
      this.disconnect();
    }
  }

  private disconnect(): void {
    const { connection } = this;
    this.connection = undefined;
    this.since = Infinity;
    connection?.destroy();
  }
}
