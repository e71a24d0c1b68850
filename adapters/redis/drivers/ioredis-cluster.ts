import { anyOf, type ClientState, type Driver, type OwnConnection } from './driver.js';
import { commandFor, IoConnection, stateOf, type IoClient, type IoRedis } from './ioredis.js';

export interface IoCluster extends IoClient {
  readonly options: { readonly keyPrefix?: string; readonly scaleReads?: unknown };
  /** For each slot, the `host:port` of its master and then of its replicas. */
  readonly slots: readonly (readonly string[] | undefined)[];
  nodes(role: 'master'): IoRedis[];
  refreshSlotsCache(done: () => void): void;
}

export class IoClusterDriver implements Driver {
  readonly topology = 'cluster';
  readonly address = undefined;
  readonly client: IoCluster;
  readonly keyPrefix: string;
  readonly listeners = [];

  constructor(client: IoCluster) {
    this.client = client;
    this.keyPrefix = client.options.keyPrefix ?? '';
  }

  state(): ClientState {
    const { status, manuallyClosing } = this.client;
    if (manuallyClosing && status !== 'connecting') return 'closed';
    // Version 5 can go from `end` back to `close`, and stay there.
    return status === 'close' ? 'down' : stateOf(this.client);
  }

  connect(): Promise<unknown> {
    return this.client.connect();
  }

  async send(key: string, args: string[]): Promise<unknown> {
    const cluster = this.client;
    const slot = commandFor(cluster, ['get', key]).getSlot() as number;
    const command = commandFor(cluster, args);
    command.getSlot = () => slot;
    if (cluster.options.scaleReads === 'master') return cluster.sendCommand(command);
    // The Cluster would read from a replica. A master that does not hold the slot refuses the command.
    const address = cluster.slots[slot]?.[0];
    const masters = cluster.nodes('master');
    const master = masters.find(({ options }) => `${options.host}:${options.port}` === address);
    return (master ?? anyOf(masters)).sendCommand(command);
  }

  findMasters(): Promise<void> {
    return new Promise((resolve) => this.client.refreshSlotsCache(() => resolve()));
  }

  openOwn(onError: () => void): OwnConnection {
    return new IoConnection(anyOf(this.client.nodes('master')), onError);
  }
}
