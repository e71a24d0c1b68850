import { unwatched } from '../scheduling/steps.js';

/** The part of a node-redis client for one server that is used here. */
export interface NodeClient {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  readonly options?: { readonly url?: string; readonly database?: number; readonly socket?: object };
  connect(): Promise<unknown>;
  destroy(): unknown;
  unref(): void;
  duplicate(overrides: object): NodeClient;
  sendCommand(args: string[], options?: object): Promise<unknown>;
  subscribe(channels: string[], listener: (message: string) => void): Promise<unknown>;
  on(event: string, listener: (error: unknown) => void): unknown;
  off(event: string, listener: (error: unknown) => void): unknown;
}

interface ClusterClient {
  readonly masters: readonly { readonly client?: NodeClient }[];
  readonly _slots: { rediscover(from: NodeClient): Promise<void> };
  nodeClient(node: unknown): NodeClient | Promise<NodeClient>;
  sendCommand(key: string, readonly: boolean, args: string[], options?: object): Promise<unknown>;
}

interface SentinelClient {
  _execute<T>(readonly: boolean, use: (client: NodeClient) => Promise<T>): Promise<T>;
}

/** The part of a @keyv/redis store that is used here. */
export interface RedisStore {
  readonly client: unknown;
  getClient(): Promise<unknown>;
  isCluster(): boolean;
  isSentinel(): boolean;
}

/** Replies as strings and numbers, whatever the user's client maps them to. */
const PLAIN_REPLIES = { typeMapping: {} };

/** Sends a command to the master that holds `key`. A replica could answer with what was forgotten. */
export function sendThrough(store: RedisStore, key: string, args: string[]): Promise<unknown> {
  if (store.isCluster()) return (store.client as ClusterClient).sendCommand(key, false, args, PLAIN_REPLIES);
  if (store.isSentinel())
    return onMaster(store.client as SentinelClient, (client) => client.sendCommand(args, PLAIN_REPLIES));
  return (store.client as NodeClient).sendCommand(args, PLAIN_REPLIES);
}

/** For each Sentinel client, resolves when the latest command has been given the master's connection. */
const lastTurns = new WeakMap<SentinelClient, Promise<void>>();

/**
 * Commands that ask for the master's connection together each get it alone, a round trip apart, while
 * later ones share it and overtake them. So each asks only once the one before it has it.
 */
async function onMaster<T>(sentinel: SentinelClient, use: (client: NodeClient) => Promise<T>): Promise<T> {
  const previous = lastTurns.get(sentinel);
  let pass!: () => void;
  lastTurns.set(sentinel, new Promise((resolve) => (pass = resolve)));
  await previous;
  try {
    return await sentinel._execute(false, (client) => {
      pass();
      return use(client);
    });
  } finally {
    pass();
  }
}

/** Whether the store's client is open but cannot take a command yet. A Cluster has no `isReady`. */
export function isConnecting(store: RedisStore): boolean {
  const client = store.client as NodeClient;
  return (
    client.isOpen &&
    (store.isCluster() ? (store.client as ClusterClient).masters.length === 0 : !client.isReady)
  );
}

/**
 * Asks a master that still answers who holds which slots. node-redis does that only when it is
 * redirected, and a dead master redirects nobody to the replica that took its place.
 */
export async function rediscover(store: RedisStore): Promise<void> {
  const cluster = store.client as ClusterClient;
  const answers = cluster.masters.flatMap(({ client }) =>
    client?.isReady ? [client.sendCommand(['PING']).then(() => client)] : [],
  );
  await cluster._slots.rediscover(await Promise.any(answers));
}

/** The client of one master behind a connected store. */
export async function masterOf(store: RedisStore): Promise<NodeClient> {
  if (store.isSentinel())
    return onMaster(store.client as SentinelClient, (client) => Promise.resolve(client));
  if (!store.isCluster()) return store.client as NodeClient;
  const cluster = store.client as ClusterClient;
  return cluster.nodeClient(cluster.masters[Math.floor(Math.random() * cluster.masters.length)]);
}

/**
 * A connection of our own, with the settings of `model`. It never holds the process open, and never
 * reconnects by itself, as node-redis would do that on timers that hold it.
 */
export class OwnConnection {
  readonly client: NodeClient;
  readonly connected: Promise<unknown>;
  private readonly opening = new AbortController();

  constructor(model: NodeClient, onError: () => void = () => undefined) {
    const socket = { ...model.options?.socket, reconnectStrategy: false, signal: this.opening.signal };
    this.client = model.duplicate({ socket, pingInterval: undefined });
    this.client.on('error', onError);
    this.client.unref();
    this.connected = this.client.connect();
    unwatched(() => this.connected);
  }

  /** At once: an orderly close would wait for ever on a frozen server. */
  destroy(): void {
    if (this.client.isOpen) this.client.destroy();
    this.opening.abort();
  }
}
