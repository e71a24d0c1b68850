import type { Busy, LeaseRequest } from '../contract/backend.js';
import { escapeKey, groupOf } from '../contract/entry-keys.js';
import type { Milliseconds } from '../contract/units.js';
import { insertion, type Batches, type Send } from './batches.js';
import { ACQUIRE, ENTRIES, LEASES, SETTLE } from './schema.js';

const FIRST_POLL = 5;
const SLOWEST_POLL = 100;

const SAME_KEY = `other.ns = ${ACQUIRE}.ns AND other.key = ${ACQUIRE}.key`;
const acquire = insertion(
  ACQUIRE,
  `key, (SELECT other.token FROM ${LEASES} other WHERE ${SAME_KEY}) holder,
  NOT EXISTS (SELECT 1 FROM ${ENTRIES} other WHERE ${SAME_KEY}) vacant`,
);
const settle = insertion(SETTLE, 'key');

export const tagList = (tags: readonly string[]): string => JSON.stringify(tags.map(escapeKey));

interface Claim {
  readonly key: string;
  readonly token: string;
  readonly tags: string;
}

interface Standing {
  readonly key: string;
  readonly holder: string;
  readonly vacant: number;
}

/** The statements on leases. SQLite has no way to wake a waiter, so waiters poll. */
export class LeaseTable {
  private readonly batches: Batches;
  private readonly namespace: string;
  private readonly leaseTime: Milliseconds;

  constructor(batches: Batches, namespace: string, leaseTime: Milliseconds) {
    this.batches = batches;
    this.namespace = namespace;
    this.leaseTime = leaseTime;
  }

  async acquire(key: string, token: string, request: LeaseRequest): Promise<{ vacant: boolean } | Busy> {
    const claim = { key: escapeKey(key), token, tags: tagList(request.tags), request };
    const { holder, vacant } = await this.batches.write(this.acquireAll, claim.key, claim, claim.tags.length);
    if (holder === token) return { vacant: vacant === 1 };
    return {
      holder,
      pause: (round) =>
        new Promise((resolve) => setTimeout(resolve, Math.min(FIRST_POLL * 2 ** round, SLOWEST_POLL))),
    };
  }

  renew(key: string, token: string, tags: readonly string[]): Promise<boolean> {
    return this.settle(key, token, tags, true);
  }

  release(key: string, token: string, tags: readonly string[]): Promise<boolean> {
    return this.settle(key, token, tags, false);
  }

  private settle(key: string, token: string, tags: readonly string[], renew: boolean): Promise<boolean> {
    const claim = { key: escapeKey(key), token, tags: tagList(tags), renew };
    return this.batches.write(this.settleAll, claim.key, claim, claim.tags.length);
  }

  private readonly acquireAll: Send<Claim & { request: LeaseRequest }, Standing> = async (claims, run) => {
    const now = Date.now();
    const latest = new Map<string, string>();
    const rows = claims.map(({ key, token, tags, request: { force, version } }) => {
      const group = version === undefined ? undefined : groupOf(key);
      const isNews = group !== undefined && latest.get(group) !== version;
      if (isNews) latest.set(group, version!);
      const noted = isNews ? [group, version] : [null, null];
      return [this.namespace, key, token, now + this.leaseTime, Number(force), now, tags, ...noted];
    });
    const standings = new Map((await acquire<Standing>(run, rows)).map((row) => [row.key, row]));
    return claims.map(({ key }) => standings.get(key)!);
  };

  private readonly settleAll: Send<Claim & { renew: boolean }, boolean> = async (claims, run) => {
    const until = Date.now() + this.leaseTime;
    const rows = claims.map(({ key, token, tags, renew }) => [
      this.namespace,
      key,
      token,
      renew ? until : null,
      tags,
    ]);
    const held = new Set((await settle<{ key: string }>(run, rows)).map(({ key }) => key));
    return claims.map(({ key }) => held.has(key));
  };
}
