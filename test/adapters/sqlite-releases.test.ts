import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import type { Lease } from '../../adapters/contract/backend.js';
import { backendOf } from '../../adapters/contract/cache.js';
import { sqliteCache } from '../../adapters/sqlite/index.js';
import { closedAfterTest, temporaryFolder } from '../support/backends.js';
import { connectionTo } from '../support/sqlite.js';

const released = JSON.parse(
  readFileSync(new URL('../fixtures/sqlite-statements-9c1ef47.json', import.meta.url), 'utf8'),
) as { setUp: string[]; acquire: string; write: string; remove: string };

/** A worker that sends the statements of 9c1ef47, and one of this release, on one file. */
async function workers() {
  const file = join(temporaryFolder(), 'cache.sqlite');
  const store = connectionTo(file);
  for (const sql of released.setUp) await store.query(sql);
  const changes = async (sql: string, ...parameters: unknown[]) =>
    ((await store.query(sql, 'default', ...parameters)) as unknown[]).length > 0;
  const earlier = {
    lease: (key: string) => changes(released.acquire, key, 'token', Date.now() + 60_000, 0, Date.now(), '[]'),
    commit: (key: string, tag: string) =>
      changes(released.write, key, 'token', 'text', 4, 0, null, `["${tag}"]`, Date.now(), 99, 999),
    invalidate: (tag: string) => changes(released.remove, null, null, `["${tag}"]`, Date.now()),
  };
  const current = backendOf(closedAfterTest(sqliteCache(file, { timeout: '15s' })))!;
  const lease = async (key: string) => (await current.lease(key, { force: false, tags: [] })) as Lease;
  return { earlier, current, lease };
}

it('each release waits for the other’s run', async () => {
  const { earlier, lease } = await workers();
  await earlier.lease('a');
  await lease('b');
  expect([await lease('a'), await earlier.lease('b')]).toMatchObject([{ holder: 'token' }, false]);
});

it('an invalidation by either release stops the runs of both, and no others', async () => {
  const { earlier, current, lease } = await workers();
  const tags = ['first', 'second', 'third', 'spared'];
  for (const tag of tags) await earlier.lease(tag);
  const ours = await lease('ours');
  await current.remove({ tags: ['first'] });
  await earlier.invalidate('second');
  await current.remove({ tags: ['third'] });

  for (const tag of tags) {
    const held = tag === 'spared';
    expect([tag, await earlier.commit(tag, tag), await ours.holds([tag])]).toEqual([tag, held, held]);
  }
});
