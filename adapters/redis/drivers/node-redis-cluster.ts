import { unwatched } from '../../scheduling/steps.js';
import { anyOf, type ClientState, type Driver, type Emitter, type OwnConnection } from './driver.js';
import { NodeConnection, PLAIN_COMMAND, type NodeClient } from './node-redis.js';

interface Master {
  /** Version 4 has a promise here while it connects. */
  readonly client?: NodeClient | Promise<NodeClient>;
}

export interface NodeCluster extends Emitter {
  readonly isOpen: boolean;
  /** From version 6. */
  readonly isReady?: boolean;
  readonly masters: readonly Master[];
  /** From version 6. No public property gives it. */
  readonly _keyPrefix?: string | Buffer;
  /** From version 5. No public method asks for the slots again. */
  readonly _slots?: { rediscover(from: NodeClient): Promise<void> };
  connect(): Promise<unknown>;
  nodeClient(node: Master): NodeClient | Promise<NodeClient>;
  sendCommand(key: string | undefined, readonly: boolean, args: string[], options?: object): Promise<unknown>;
}

export class NodeClusterDriver implements Driver {
  readonly topology = 'cluster';
  readonly address = undefined;
  readonly client: NodeCluster;
  readonly keyPrefix: string;
  readonly listeners: Driver['listeners'] = [['disconnect', () => (this.wasReady = true)]];
  /** Once it has connected, only its owner shuts it. Its nodes' clients give up one by one. */
  private wasReady = false;

  constructor(client: NodeCluster) {
    this.client = client;
    this.keyPrefix = String(client._keyPrefix ?? '');
    this.state();
  }

  state(): ClientState {
    const { client } = this;
    if (!client.isOpen) return this.wasReady ? 'closed' : 'down';
    if (!(client.isReady ?? client.masters.length > 0)) return 'connecting';
    this.wasReady = true;
    return 'ready';
  }

  connect(): Promise<unknown> {
    return this.client.connect();
  }

  send(key: string, args: string[]): Promise<unknown> {
    return this.client.sendCommand(key, false, args, PLAIN_COMMAND);
  }

  /**
   * Asks a master that still answers who holds which slots. node-redis does that only when it is
   * redirected, and a dead master redirects nobody to the replica that took its place.
   */
  async findMasters(key: string): Promise<unknown> {
    const cluster = this.client;
    const nodes = cluster.masters.flatMap(({ client }) => (client && 'isOpen' in client ? [client] : []));
    for (const node of nodes) if (!node.isOpen) unwatched(() => node.connect());
    const answers = nodes
      .filter((node) => node.isReady)
      .map((node) => node.sendCommand(['PING']).then(() => node));
    const alive = await Promise.any(answers);
    if (!cluster.isOpen) return undefined;
    // Without a key to go by, version 4 picks any node, and is redirected.
    return cluster._slots?.rediscover(alive) ?? cluster.sendCommand(undefined, false, ['MGET', key]);
  }

  async openOwn(onError: () => void): Promise<OwnConnection> {
    return new NodeConnection(await this.client.nodeClient(anyOf(this.client.masters)), onError);
  }
}
