import type { ClientState, Driver, Emitter, OwnConnection } from './driver.js';
import { NodeConnection, PLAIN_COMMAND, type NodeClient } from './node-redis.js';

export interface NodeSentinel extends Emitter {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  /** From version 6. No public property gives it. */
  readonly _keyPrefix?: string | Buffer;
  connect(): Promise<unknown>;
  destroy(): Promise<void>;
  /**
   * What `sendCommand` calls. That does not keep commands in order, `use` keeps the connection from its
   * owner, and neither gives the settings for a connection to the master.
   */
  _execute<T>(readonly: boolean, use: (client: NodeClient) => Promise<T>): Promise<T>;
}

export class NodeSentinelDriver implements Driver {
  readonly topology = 'sentinel';
  readonly address = undefined;
  readonly client: NodeSentinel;
  readonly keyPrefix: string;
  readonly listeners = [];
  /** Once it has connected it never gives up, so only its owner shuts it. */
  private wasReady: boolean;
  /** Resolves when the latest command has been given the master's connection. */
  private lastTurn: Promise<void> | undefined;

  constructor(client: NodeSentinel) {
    this.client = client;
    this.keyPrefix = String(client._keyPrefix ?? '');
    this.wasReady = client.isReady;
  }

  state(): ClientState {
    if (!this.client.isOpen) return this.wasReady ? 'closed' : 'down';
    if (!this.client.isReady) return 'connecting';
    this.wasReady = true;
    return 'ready';
  }

  async connect(): Promise<void> {
    try {
      await this.client.connect();
    } catch (error) {
      // In version 5 it still counts as open after this attempt of ours, and would never try again.
      if (this.client.isOpen) await this.client.destroy();
      throw error;
    }
  }

  send(_key: string, args: string[]): Promise<unknown> {
    return this.onMaster((master) => master.sendCommand(args, PLAIN_COMMAND));
  }

  async openOwn(onError: () => void): Promise<OwnConnection> {
    return new NodeConnection(await this.onMaster((master) => Promise.resolve(master)), onError);
  }

  /**
   * Commands that ask for the master's connection together each get it alone, a round trip apart, while
   * later ones share it and overtake them. So each asks only once the one before it has it.
   */
  private async onMaster<T>(use: (master: NodeClient) => Promise<T>): Promise<T> {
    const previous = this.lastTurn;
    let pass!: () => void;
    this.lastTurn = new Promise((resolve) => (pass = resolve));
    await previous;
    try {
      return await this.client._execute(false, (master) => {
        pass();
        return use(master);
      });
    } finally {
      pass();
    }
  }
}
