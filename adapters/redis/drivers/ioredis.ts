import type { Socket } from 'node:net';
import { unwatched } from '../../scheduling/steps.js';
import {
  addressOf,
  type ClientState,
  type Driver,
  type Emitter,
  type Endpoint,
  type OwnConnection,
} from './driver.js';

export interface IoCommand {
  getSlot(): number | null;
}

/** What ioredis 5 and 6 clients have, whether for a Cluster or not. */
export interface IoClient extends Emitter {
  readonly status: string;
  /** Set by `disconnect` and `quit`. Nothing public tells those from giving up. */
  readonly manuallyClosing?: boolean;
  connect(): Promise<unknown>;
  call(name: string, args: string[]): unknown;
  sendCommand(command: IoCommand): Promise<unknown>;
}

/** A client for one server, which Sentinel may choose. */
export interface IoRedis extends IoClient {
  readonly options: Endpoint & {
    readonly db?: number;
    readonly keyPrefix?: string;
    readonly sentinels?: unknown;
  };
  readonly stream?: Socket;
  readonly retryAttempts?: number;
  /** `disconnect` ends its `connecting`. */
  readonly connector?: { readonly connecting?: boolean };
  duplicate(overrides: object): IoRedis;
  subscribe(channel: string): Promise<unknown>;
  disconnect(): void;
}

/** `call` builds a command by its receiver's options, and gives it to the receiver's `sendCommand`. */
const BUILDER = { options: {}, sendCommand: (command: IoCommand) => command };

/**
 * On the client itself, `call` would put `keyPrefix` before the keys that a script declares, but no
 * others. A client does not lead to its `Command` class, and ioredis may not be ours to import.
 */
export function commandFor(client: IoClient, args: string[]): IoCommand {
  return client.call.call(BUILDER, args[0] as string, args.slice(1)) as IoCommand;
}

/** The state of a client that its owner has not closed. */
export function stateOf({ status }: IoClient): ClientState {
  if (status === 'ready') return 'ready';
  return status === 'wait' || status === 'end' ? 'down' : 'connecting';
}

export class IoRedisDriver implements Driver {
  readonly client: IoRedis;
  readonly topology: 'single' | 'sentinel';
  readonly address: string | undefined;
  readonly keyPrefix: string;
  readonly listeners: Driver['listeners'];
  /** Whether it was the owner's doing if the client ends now. Unknown until an attempt has a socket. */
  private byOwner: boolean | undefined;

  constructor(client: IoRedis) {
    const { options } = client;
    this.client = client;
    this.topology = options.sentinels ? 'sentinel' : 'single';
    this.address = options.sentinels ? undefined : addressOf(options, options.db);
    this.keyPrefix = options.keyPrefix ?? '';
    this.listeners = [
      ['connecting', () => (this.byOwner = undefined)],
      ['connect', () => this.watchSocket()],
      // It gives up instead of waiting to retry, never while it waits.
      ['reconnecting', () => (this.byOwner = true)],
    ];
    if (client.status === 'connect' || client.status === 'ready') this.watchSocket();
    if (client.status === 'reconnecting' || (client.status === 'end' && !client.retryAttempts))
      this.byOwner = true;
  }

  state(): ClientState {
    const { client } = this;
    if (client.status === 'reconnecting' && client.manuallyClosing) return 'closed';
    if (client.status !== 'end') return stateOf(client);
    return client.manuallyClosing || (this.byOwner ?? !client.connector?.connecting) ? 'closed' : 'down';
  }

  connect(): Promise<unknown> {
    return this.client.connect();
  }

  send(_key: string, args: string[]): Promise<unknown> {
    return this.client.sendCommand(commandFor(this.client, args));
  }

  openOwn(onError: () => void): OwnConnection {
    return new IoConnection(this.client, onError);
  }

  /** The client clears `manuallyClosing` as its socket closes, before it emits anything. */
  private watchSocket(): void {
    const { client } = this;
    client.stream?.prependOnceListener('close', () => (this.byOwner = client.manuallyClosing === true));
  }
}

/** It has the settings of `model`, less those that start timers or further connections. */
export class IoConnection implements OwnConnection {
  readonly connected: Promise<unknown>;
  private readonly client: IoRedis;

  constructor(model: IoRedis, onError: () => void) {
    const client = model.duplicate({
      lazyConnect: true,
      keyPrefix: '',
      retryStrategy: () => null,
      sentinelRetryStrategy: () => null,
      failoverDetector: false,
      enableAutoPipelining: false,
      disconnectTimeout: 0,
    });
    this.client = client;
    client.on('error', onError);
    client.on('end', onError);
    client.on('connect', () => client.stream?.unref());
    this.connected = client.connect();
    unwatched(() => this.connected);
  }

  get isOpen(): boolean {
    return this.client.status !== 'end';
  }

  send(args: string[]): Promise<unknown> {
    return this.client.sendCommand(commandFor(this.client, args));
  }

  subscribe(channel: string, listener: (message: string) => void): Promise<unknown> {
    this.client.on('message', (from: string, message: string) => from === channel && listener(message));
    return this.client.subscribe(channel);
  }

  destroy(): void {
    this.client.disconnect();
  }
}
