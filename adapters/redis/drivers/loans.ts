import type { Driver } from './driver.js';
import { IoClusterDriver, type IoCluster } from './ioredis-cluster.js';
import { IoRedisDriver, type IoRedis } from './ioredis.js';
import { NodeClusterDriver, type NodeCluster } from './node-redis-cluster.js';
import { NodeSentinelDriver, type NodeSentinel } from './node-redis-sentinel.js';
import { NodeRedisDriver, type NodeClient } from './node-redis.js';

export function hasMethod(value: unknown, name: string): value is Record<string, unknown> {
  return typeof value === 'object' && typeof (value as Record<string, unknown> | null)?.[name] === 'function';
}

/** Not a pool, whose connections would let commands overtake each other. */
export function isClient(value: unknown): value is object {
  return (
    hasMethod(value, 'sendCommand') && (hasMethod(value, 'duplicate') || hasMethod(value, 'getSentinelNode'))
  );
}

function driverFor(client: object): Driver {
  if ('defineCommand' in client)
    return 'refreshSlotsCache' in client
      ? new IoClusterDriver(client as object as IoCluster)
      : new IoRedisDriver(client as object as IoRedis);
  if ('getSentinelNode' in client) return new NodeSentinelDriver(client as object as NodeSentinel);
  if ('masters' in client) return new NodeClusterDriver(client as NodeCluster);
  return new NodeRedisDriver(client as NodeClient);
}

/** All the caches on a client share one driver, so that its listeners are on the client once. */
const loans = new WeakMap<object, { readonly driver: Driver; borrowers: number }>();

export function borrow(client: object): Driver {
  const loan = loans.get(client) ?? { driver: driverFor(client), borrowers: 0 };
  loans.set(client, loan);
  if (loan.borrowers++ === 0)
    for (const [event, listener] of loan.driver.listeners) loan.driver.client.on(event, listener);
  return loan.driver;
}

export function giveBack({ client, listeners }: Driver): void {
  const loan = loans.get(client);
  if (!loan || --loan.borrowers > 0) return;
  loans.delete(client);
  for (const [event, listener] of listeners) client.off(event, listener);
}
