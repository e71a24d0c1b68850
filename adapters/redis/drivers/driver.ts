/** `down` has never connected or has given up, and may be connected. `closed` is its owner's doing. */
export type ClientState = 'ready' | 'connecting' | 'down' | 'closed';

export interface Emitter {
  on(event: string | symbol, listener: (...args: never[]) => void): unknown;
  off(event: string | symbol, listener: (...args: never[]) => void): unknown;
}

/** A connection of our own. It never holds the process open, and never reconnects by itself. */
export interface OwnConnection {
  readonly connected: Promise<unknown>;
  readonly isOpen: boolean;
  send(args: string[]): Promise<unknown>;
  subscribe(channel: string, listener: (message: string) => void): Promise<unknown>;
  /** At once: an orderly close would wait for ever on a frozen server. */
  destroy(): void;
}

/** What differs between client libraries, and between one server, a Cluster and Sentinel. */
export interface Driver {
  readonly client: Emitter;
  readonly topology: 'single' | 'cluster' | 'sentinel';
  /** The server and database, if there is just one. */
  readonly address: string | undefined;
  /** What the client puts before its owner's keys. `send` does not. */
  readonly keyPrefix: string;
  /** To go on the client, as `state` cannot tell `down` from `closed` without them. */
  readonly listeners: readonly (readonly [event: string | symbol, listener: () => void])[];
  state(): ClientState;
  connect(): Promise<unknown>;
  /** To the master that holds `key`. A replica could answer with what was forgotten. */
  send(key: string, args: string[]): Promise<unknown>;
  /** Looks for a Cluster's masters after a command for `key` failed. */
  findMasters?(key: string): Promise<unknown>;
  /** To a master, with the client's settings. Unless the topology is `single`, the client must be ready. */
  openOwn(onError: () => void): OwnConnection | Promise<OwnConnection>;
}

export interface Endpoint {
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  readonly path?: string | undefined;
}

export function addressOf({ host = 'localhost', port = 6379, path }: Endpoint, database = 0): string {
  return `${path ?? `${host}:${port}`}/${database}`;
}

export function anyOf<Item>(items: readonly Item[]): Item {
  const item = items[Math.floor(Math.random() * items.length)];
  if (item === undefined) throw new Error('No master of the Redis Cluster is known yet.');
  return item;
}
