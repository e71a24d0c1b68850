import type { Busy, LeaseRequest } from '../contract/backend.js';
import { escapeKey } from '../contract/entry-keys.js';
import { LEASE_GRACE } from '../leases/shared-leases.js';
import type { Milliseconds } from '../contract/units.js';
import type { Connection } from './connection.js';
import { ENTRIES, LEASES, unvoided } from './schema.js';

const FIRST_POLL = 5;
const SLOWEST_POLL = 100;

const ACQUIRE = `
  INSERT INTO ${LEASES} VALUES (?1, ?2, ?3, ?4, '[]')
  ON CONFLICT DO UPDATE SET token = ?3, until = ?4, voided = '[]' WHERE ?5 OR until <= ?6 OR NOT ${unvoided('?7')}
  RETURNING NOT EXISTS (SELECT 1 FROM ${ENTRIES} WHERE ns = ?1 AND key = ?2) vacant`;
const HOLDER = `SELECT token FROM ${LEASES} WHERE ns = ?1 AND key = ?2`;
const RENEW = `UPDATE ${LEASES} SET until = ?5 WHERE ns = ?1 AND key = ?2 AND token = ?3 RETURNING ${unvoided('?4')} held`;
const RELEASE = `DELETE FROM ${LEASES} WHERE ns = ?1 AND key = ?2 AND token = ?3 RETURNING ${unvoided('?4')} held`;
const BURY = `DELETE FROM ${LEASES} WHERE ns = ?1 AND until < ?2`;

export const tagList = (tags: readonly string[]): string => JSON.stringify(tags.map(escapeKey));

/** The statements on leases. SQLite has no way to wake a waiter, so waiters poll. */
export class LeaseTable {
  private readonly connection: Connection;
  private readonly namespace: string;
  private readonly leaseTime: Milliseconds;

  constructor(connection: Connection, namespace: string, leaseTime: Milliseconds) {
    this.connection = connection;
    this.namespace = namespace;
    this.leaseTime = leaseTime;
  }

  async acquire(key: string, token: string, request: LeaseRequest): Promise<{ vacant: boolean } | Busy> {
    const now = Date.now();
    const terms = [token, now + this.leaseTime, request.force, now, tagList(request.tags)];
    const [granted] = await this.query<{ vacant: number }>(ACQUIRE, key, ...terms);
    if (granted) return { vacant: granted.vacant === 1 };
    const [holder] = await this.query<{ token: string }>(HOLDER, key);
    if (!holder) return this.acquire(key, token, request);
    return {
      holder: holder.token,
      pause: (round) =>
        new Promise((resolve) => setTimeout(resolve, Math.min(FIRST_POLL * 2 ** round, SLOWEST_POLL))),
    };
  }

  async renew(key: string, token: string, tags: readonly string[]): Promise<boolean> {
    const [lease] = await this.query<{ held: number }>(
      RENEW,
      key,
      token,
      tagList(tags),
      Date.now() + this.leaseTime,
    );
    return lease?.held === 1;
  }

  async release(key: string, token: string, tags: readonly string[]): Promise<boolean> {
    const [lease] = await this.query<{ held: number }>(RELEASE, key, token, tagList(tags));
    return lease?.held === 1;
  }

  /** Deletes the leases of workers that died. */
  async bury(): Promise<void> {
    await this.connection.query(BURY, [this.namespace, Date.now() - LEASE_GRACE]);
  }

  private query<Row>(sql: string, key: string, ...parameters: unknown[]): Promise<Row[]> {
    return this.connection.query<Row>(sql, [this.namespace, escapeKey(key), ...parameters]);
  }
}
