import { errorMonitor } from 'node:events';
import { unwatched } from '../../scheduling/steps.js';
import {
  addressOf,
  type ClientState,
  type Driver,
  type Emitter,
  type Endpoint,
  type OwnConnection,
} from './driver.js';

/** The part of a node-redis 4, 5 or 6 client for one server that is used here. */
export interface NodeClient extends Emitter {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  /** How often it has connected. From version 5. */
  readonly socketEpoch?: number;
  readonly options?: {
    readonly database?: number;
    readonly socket?: Endpoint;
    readonly keyPrefix?: string | Buffer;
    readonly legacyMode?: boolean;
  };
  /** The methods that give promises, in version 4's `legacyMode`. */
  readonly v4: Pick<NodeClient, 'sendCommand'>;
  connect(): Promise<unknown>;
  /** From version 5. */
  destroy?(): void;
  disconnect(): Promise<void>;
  unref(): void;
  duplicate(overrides: object): NodeClient;
  sendCommand(args: string[], options?: object): Promise<unknown>;
  subscribe(channel: string, listener: (message: string) => void): Promise<unknown>;
}

/** Replies as strings and numbers, whatever the user's client maps them to, and no deadline but ours. */
export const PLAIN_COMMAND = { typeMapping: {}, timeout: undefined };

export class NodeRedisDriver implements Driver {
  readonly topology = 'single';
  readonly client: NodeClient;
  readonly address: string;
  readonly keyPrefix: string;
  readonly listeners: Driver['listeners'];
  private readonly commands: Pick<NodeClient, 'sendCommand'>;
  /** What it means if the client is not open. */
  private whenShut: 'down' | 'closed';
  private ended = false;

  constructor(client: NodeClient) {
    const { socket = {}, database, keyPrefix = '', legacyMode } = client.options ?? {};
    this.client = client;
    this.address = addressOf(socket, database);
    this.keyPrefix = String(keyPrefix);
    this.commands = legacyMode ? client.v4 : client;
    this.whenShut = client.isReady || client.socketEpoch ? 'closed' : 'down';
    // A client that gives up shuts and then emits an error. Only its owner makes it emit `end`, but
    // that can come long after it shut, and an aborted attempt to connect can still fail after it.
    const connected = (): void => {
      this.whenShut = 'closed';
      if (client.isOpen) this.ended = false;
    };
    const failed = (): void => {
      if (client.isOpen) this.ended = false;
      else this.whenShut = 'down';
    };
    this.listeners = [
      ['connect', connected],
      ['end', () => (this.ended = true)],
      // Unlike a listener for `error`, this does not count as handling it.
      [errorMonitor, failed],
    ];
  }

  state(): ClientState {
    if (this.client.isOpen) return this.client.isReady ? 'ready' : 'connecting';
    return this.ended ? 'closed' : this.whenShut;
  }

  connect(): Promise<unknown> {
    return this.client.connect();
  }

  send(_key: string, args: string[]): Promise<unknown> {
    return this.commands.sendCommand(args, PLAIN_COMMAND);
  }

  openOwn(onError: () => void): OwnConnection {
    return new NodeConnection(this.client, onError);
  }
}

/** It has the settings of `model`, less those that start timers or share state with it. */
export class NodeConnection implements OwnConnection {
  readonly connected: Promise<unknown>;
  private readonly client: NodeClient;
  private readonly opening = new AbortController();

  constructor(model: NodeClient, onError: () => void) {
    this.client = model.duplicate({
      socket: { ...model.options?.socket, reconnectStrategy: false, signal: this.opening.signal },
      pingInterval: undefined,
      clientSideCache: undefined,
      legacyMode: false,
    });
    this.client.on('error', onError);
    this.client.unref();
    this.connected = this.client.connect();
    unwatched(() => this.connected);
  }

  get isOpen(): boolean {
    return this.client.isOpen;
  }

  send(args: string[]): Promise<unknown> {
    return this.client.sendCommand(args, PLAIN_COMMAND);
  }

  subscribe(channel: string, listener: (message: string) => void): Promise<unknown> {
    return this.client.subscribe(channel, listener);
  }

  destroy(): void {
    const { client } = this;
    if (client.isOpen) unwatched(() => (client.destroy ? client.destroy() : client.disconnect()));
    this.opening.abort();
  }
}
