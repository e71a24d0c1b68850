import { MOST_VERSIONS } from '../contract/backend.js';
import type { Milliseconds } from '../contract/units.js';
import type { KeyQueue } from './key-queue.js';
import type { Records } from './records.js';

export const VERSIONS_PREFIX = 'versions/';

export const versionsRecord = (group: string): string => VERSIONS_PREFIX + group;

const RECHECK_AFTER: Milliseconds = 5000;
const MOST_UNCHECKED_LEASES = 64;

/** What this process has noted for one function, under one token of its generation. */
interface Noted {
  readonly token: string;
  /** Oldest first, each with whether the record has been seen to hold it. */
  readonly versions: Map<string, boolean>;
  leases: number;
  checked: number;
}

/**
 * The versions of each function, in a record of their own: rewriting its generation could undo a `forget`.
 *
 * Two workers that add to it at once can lose a version, and the store can evict it. So each worker checks that
 * its own are there: at its 1st, 2nd, 4th, ... 64th lease and every 64th after, and at any use after a pause.
 */
export class Versions {
  private readonly records: Records;
  private readonly queue: KeyQueue;
  private readonly groups = new Map<string, Noted>();

  constructor(records: Records, queue: KeyQueue) {
    this.records = records;
    this.queue = queue;
  }

  async note(group: string, version: string, token: string): Promise<void> {
    let noted = this.groups.get(group);
    if (noted?.token !== token)
      this.groups.set(group, (noted = { token, versions: new Map(), leases: 0, checked: 0 }));
    const { versions } = noted;
    if (!versions.has(version)) {
      versions.set(version, false);
      noted.leases = 0;
      for (const old of [...versions.keys()].slice(0, -MOST_VERSIONS)) versions.delete(old);
    }
    const count = ++noted.leases;
    const due = count % MOST_UNCHECKED_LEASES === 0 || (count & (count - 1)) === 0 || isOverdue(noted);
    if (due || !versions.get(version)) await this.list(group);
  }

  /** For a hit, which does not fail with it. */
  recheck(group: string | undefined): Promise<unknown> | undefined {
    const noted = group === undefined ? undefined : this.groups.get(group);
    return noted && isOverdue(noted) ? this.list(group as string).catch(() => undefined) : undefined;
  }

  /** Every version in the record, after adding those of this process that it lacks. */
  list(group: string): Promise<readonly string[]> {
    const noted = this.groups.get(group);
    if (noted) noted.checked = Date.now();
    return this.queue.join(versionsRecord(group), () => this.mend(group));
  }

  forget(group: string): void {
    this.groups.delete(group);
  }

  /** Frees the record of a forgotten function, unless a call has given it a new `token` since. */
  async discardIfIdle(group: string, token: () => Promise<string | undefined>): Promise<void> {
    const name = versionsRecord(group);
    await this.queue.run(name, async () => {
      if ((await token()) === undefined) await this.records.discard([name]);
    });
  }

  private async mend(group: string): Promise<readonly string[]> {
    const text = await this.records.get(versionsRecord(group));
    let stored =
      typeof text === 'string' && /^mk1( [0-9a-f]{32})+$/.test(text) ? text.split(' ').slice(1) : [];
    const versions = this.groups.get(group)?.versions ?? new Map<string, boolean>();
    // The record has room for twice as many, so one that is among the latest now outlasts `MOST_VERSIONS` more.
    const own = [...versions.keys()];
    const lacking = own.filter(
      (each) => !(versions.get(each) ? stored : stored.slice(-MOST_VERSIONS)).includes(each),
    );
    if (lacking.length > 0) {
      stored = [...stored.filter((each) => !lacking.includes(each)), ...lacking].slice(-2 * MOST_VERSIONS);
      await this.records.set(versionsRecord(group), `mk1 ${stored.join(' ')}`, Infinity, 0);
    }
    for (const each of own) if (versions.has(each)) versions.set(each, true);
    return stored;
  }
}

const isOverdue = ({ checked }: Noted): boolean => Math.abs(Date.now() - checked) > RECHECK_AFTER;
