import { writeFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { startRedis, type RedisServer } from './redis-server.js';
import { eventually, scratchPath } from './workers.js';

const host = '127.0.0.1';
const SLOTS = 16_384;

const CLUSTER_NODE = ['--cluster-enabled', 'yes', '--repl-diskless-sync-delay', '0'];

/** Three masters with a third of the slots each. The caller stops them. */
export async function startCluster(): Promise<RedisServer[]> {
  const masters = await Promise.all([0, 1, 2].map(() => startRedis({ args: CLUSTER_NODE })));
  for (const [position, master] of masters.entries()) {
    const [from, to] = [position, position + 1].map((edge) => Math.floor((edge * SLOTS) / 3)) as [
      number,
      number,
    ];
    await master.command(
      'CLUSTER',
      'ADDSLOTS',
      ...Array.from({ length: to - from }, (_, slot) => from + slot),
    );
    await master.command('CLUSTER', 'SET-CONFIG-EPOCH', position + 1);
  }
  for (const [position, master] of masters.entries())
    for (const other of masters.slice(position + 1))
      await master.command('CLUSTER', 'MEET', host, other.port);
  for (const master of masters)
    await eventually(async () =>
      expect(await master.command('CLUSTER', 'INFO')).toContain('cluster_state:ok'),
    );
  return masters;
}

/** Adds a replica of one master to a Cluster, for one test. */
export async function addReplica(masters: RedisServer[], master: RedisServer): Promise<RedisServer> {
  const replica = await startRedis({ args: CLUSTER_NODE });
  onTestFinished(() => replica.kill());
  for (const other of masters) await replica.command('CLUSTER', 'MEET', host, other.port);
  const id = await master.command('CLUSTER', 'MYID');
  await eventually(() => replica.command('CLUSTER', 'REPLICATE', id));
  await eventually(async () => expect(await master.command('INFO', 'replication')).toContain('state=online'));
  return replica;
}

/** A master, its replica, and a Sentinel that knows both as `main`, for one test. */
export async function startSentinel() {
  const start = async (options: Parameters<typeof startRedis>[0]) => {
    const server = await startRedis(options);
    onTestFinished(() => server.kill());
    return server;
  };
  const master = await start({ args: ['--repl-diskless-sync-delay', '0'] });
  const replica = await start({ args: ['--replicaof', host, `${master.port}`] });
  await eventually(async () => expect(await master.command('INFO', 'replication')).toContain('state=online'));

  const configFile = scratchPath('sentinel.conf');
  const settings = [
    `monitor main ${host} ${master.port} 1`,
    'down-after-milliseconds main 1000',
    'failover-timeout main 3000',
  ];
  writeFileSync(configFile, settings.map((setting) => `sentinel ${setting}\n`).join(''));
  const sentinel = await start({ configFile, args: ['--sentinel'] });
  await eventually(async () => {
    const [known] = await sentinel.command('SENTINEL', 'REPLICAS', 'main');
    expect(known[known.indexOf('master-link-status') + 1]).toBe('ok');
  });
  return { master, replica, sentinel, address: { host, port: sentinel.port } };
}
