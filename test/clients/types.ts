import KeyvRedis, { createKeyv } from '@keyv/redis';
import * as io5 from 'ioredis5';
import * as io6 from 'ioredis6';
import { Keyv } from 'keyv';
import { redisCache } from 'memoise-kit/redis';
import * as redis4 from 'redis4';
import * as redis5 from 'redis5';
import * as redis6 from 'redis6';
import KeyvRedis5, { createKeyv as createKeyv5 } from '../../node_modules/@keyv/redis/dist/index.js';

const cluster = { rootNodes: [] };
const sentinel = { name: 'main', sentinelRootNodes: [] };

redisCache(redis4.createClient());
redisCache(redis4.createCluster(cluster));
redisCache(redis5.createClient({ RESP: 3 }));
redisCache(redis5.createCluster(cluster));
redisCache(redis5.createSentinel(sentinel));
redisCache(redis6.createClient());
redisCache(redis6.createCluster(cluster));
redisCache(redis6.createSentinel(sentinel));
redisCache(new io5.Redis());
redisCache(new io5.Cluster([]));
redisCache(new io6.Redis());
redisCache(new io6.Cluster([]));
redisCache(new KeyvRedis5());
redisCache(createKeyv5());
redisCache(new KeyvRedis());
redisCache(createKeyv());
redisCache(new Keyv(new KeyvRedis()));

// @ts-expect-error It was not awaited.
redisCache(redis5.createClient().connect());
// @ts-expect-error A pool does not keep commands in order.
redisCache(redis5.createClientPool());
// @ts-expect-error These are a client's options.
redisCache({ url: 'redis://127.0.0.1' });
// @ts-expect-error It is not Redis.
redisCache(new Map());
