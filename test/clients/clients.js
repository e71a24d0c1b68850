// Each kind of client, made for a server on loopback. `givesUp` makes one that never reconnects.
import * as keyvRedis6 from '@keyv/redis';
import * as io5 from 'ioredis5';
import * as io6 from 'ioredis6';
import * as redis4 from 'redis4';
import * as redis5 from 'redis5';
import * as redis6 from 'redis6';
import * as keyvRedis5 from '../../node_modules/@keyv/redis/dist/index.js';

const host = '127.0.0.1';
const quiet = (client) => client.on('error', () => {});
const socketFor = (givesUp) => (givesUp ? { reconnectStrategy: false } : {});

const nodeRedis = {
  connect: (client) => client.connect(),
  isOpen: (client) => client.isOpen,
  close: (client) => client.isOpen && (client.destroy ? client.destroy() : client.disconnect()),
};
const ioredis = {
  connect: (client) => client.connect(),
  isOpen: (client) => !['close', 'end'].includes(client.status),
  close: (client) => client.disconnect(),
};
const store = {
  connect: (store) => store.getClient(),
  isOpen: (store) => store.client.isOpen,
  close: (store) => store.disconnect(true),
};

const node = ({ createClient }, options) => ({
  ...nodeRedis,
  make: ({ port, givesUp, ...more }) =>
    quiet(createClient({ socket: { host, port, ...socketFor(givesUp) }, ...options, ...more })),
});
const io = ({ Redis }, options) => ({
  ...ioredis,
  make: ({ port, givesUp, ...more }) =>
    quiet(
      new Redis({
        host,
        port,
        lazyConnect: true,
        ...(givesUp && { retryStrategy: null }),
        ...options,
        ...more,
      }),
    ),
});
const keyv = ({ default: KeyvRedis }) => ({
  ...store,
  make: ({ port, givesUp, ...more }) =>
    quiet(new KeyvRedis({ socket: { host, port, ...socketFor(givesUp) } }, more)),
});

export const singleClients = {
  'node-redis 4': node(redis4),
  'node-redis 4 in legacy mode': node(redis4, { legacyMode: true }),
  'node-redis 5': node(redis5),
  'node-redis 5 with RESP3, Buffers and a cache of its own': node(redis5, {
    RESP: 3,
    clientSideCache: {},
    commandOptions: { typeMapping: { [redis5.RESP_TYPES.BLOB_STRING]: Buffer } },
  }),
  'node-redis 6 with RESP2': node(redis6, { RESP: 2 }),
  'node-redis 6 with RESP3': node(redis6, { RESP: 3 }),
  'ioredis 5': io(io5),
  'ioredis 5 with pipelining, a prefix and no offline queue': io(io5, {
    enableAutoPipelining: true,
    keyPrefix: 'app:',
    enableOfflineQueue: false,
  }),
  'ioredis 6 with RESP2': io(io6, { protocol: 2 }),
  'ioredis 6 with RESP3': io(io6, { protocol: 3, replyMapping: 'resp3' }),
};

export const stores = { '@keyv/redis 5': keyv(keyvRedis5), '@keyv/redis 6': keyv(keyvRedis6) };

const nodeCluster = ({ createCluster }, options) => ({
  ...nodeRedis,
  make: ({ port, givesUp, ...more }) =>
    quiet(
      createCluster({
        rootNodes: [{ socket: { host, port } }],
        defaults: { socket: socketFor(givesUp) },
        useReplicas: true,
        ...options,
        ...more,
      }),
    ),
});
const ioCluster = ({ Cluster }, options) => ({
  ...ioredis,
  make: ({ port, givesUp, ...more }) =>
    quiet(
      new Cluster([{ host, port }], {
        lazyConnect: true,
        ...(givesUp && { clusterRetryStrategy: () => null }),
        ...options,
        ...more,
      }),
    ),
});

export const clusterClients = {
  'node-redis 4': nodeCluster(redis4),
  'node-redis 5': nodeCluster(redis5, { RESP: 3 }),
  'node-redis 6': nodeCluster(redis6),
  'ioredis 5': ioCluster(io5),
  'ioredis 5 that reads from replicas': ioCluster(io5, { scaleReads: 'slave' }),
  'ioredis 6': ioCluster(io6),
  'ioredis 6 that reads from replicas': ioCluster(io6, { scaleReads: 'slave' }),
  '@keyv/redis 6': {
    ...store,
    make: (where) => quiet(new keyvRedis6.default(nodeCluster(redis6).make(where))),
  },
};

const nodeSentinel = ({ createSentinel }) => ({
  ...nodeRedis,
  make: ({ port, ...more }) =>
    quiet(createSentinel({ name: 'main', sentinelRootNodes: [{ host, port }], ...more })),
});
const ioSentinel = ({ Redis }) => ({
  ...ioredis,
  make: ({ port }) =>
    quiet(new Redis({ name: 'main', sentinels: [{ host, port }], lazyConnect: true, retryStrategy: null })),
});

export const sentinelClients = {
  'node-redis 5': nodeSentinel(redis5),
  'node-redis 6': nodeSentinel(redis6),
  'ioredis 5 that gives up': ioSentinel(io5),
  'ioredis 6 that gives up': ioSentinel(io6),
};
