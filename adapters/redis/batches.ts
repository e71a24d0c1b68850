import { randomInt } from 'node:crypto';
import { Batch } from '../scheduling/batch.js';
import { Reader } from './reader.js';
import type { Operation, Shard } from './shard.js';
import type { Report, Upkeep } from './upkeep.js';
import { Uses } from './uses.js';

/** Small enough that Redis works on one batch while this process prepares the next. */
const CAPACITY = 32;

/** One entry's share of a batch. Its script says what `item` holds. */
interface Request {
  readonly key: string;
  readonly item: unknown;
  readonly text?: string;
  readonly version?: string | undefined;
}

/** The holder of a lease, or a number. */
type Answer = string | number;
type Tags = readonly string[];

export interface Write {
  readonly key: string;
  /** Empty to store nothing. */
  readonly text: string;
  readonly token: string | undefined;
  readonly tags: Tags;
  /** Absent for the plain notice of its key. */
  readonly notice: string | undefined;
  readonly ttl: number | undefined;
  /** It is stored only over an entry. */
  readonly amends: true | undefined;
}

export interface Written {
  /** As the script `write` reports it. */
  readonly answer: number;
  readonly refusal: string;
}

const writtenAt = (report: Report<number[]>, position: number): Written => ({
  answer: report[0][position] as number,
  refusal: report[4],
});
const at = (answers: Answer[], position: number): Answer => answers[position] as Answer;
const keysOf = (requests: Request[]): string[] => requests.map(({ key }) => key);
const itemsOf = (requests: Request[]): unknown[] => requests.map(({ item }) => item);

/** Seven characters. Unlike `randomBytes`, `randomInt` draws on a pool. */
function newGeneration(): string {
  const bytes = Buffer.allocUnsafe(6);
  bytes.writeUIntBE(randomInt(2 ** 48 - 1), 0, 6);
  return bytes.toString('base64url').slice(0, 7);
}

/** Each version once for each group, with a key of that group. */
function versionsOf(requests: Request[]): [key: string, version: string][] {
  const pairs: [string, string][] = [];
  const known: { group: string; length: number; version: string }[] = [];
  for (const { key, version } of requests) {
    if (version === undefined) continue;
    if (
      known.some(
        (other) => other.version === version && other.length === key.length && key.startsWith(other.group),
      )
    )
      continue;
    known.push({ group: key.slice(0, key.lastIndexOf(':')), length: key.length, version });
    pairs.push([key, version]);
  }
  return pairs;
}

/** 1 for most. What is long or has many tags leaves less room for others, and so fails alone if it is refused. */
function weightOf(length: number, tags: Tags = []): number {
  for (const tag of tags) length += tag.length + 256;
  return 1 + Math.floor(length / 4096);
}

/** Gathers a turn's reads, leases and writes on one shard into one command of each kind. */
export class Batches {
  private readonly shard: Shard;
  private readonly upkeep: Upkeep;
  private readonly channel: string;
  private readonly leaseTime: number;
  private readonly writes = new Batch((requests: Request[]) => this.sendWrites(requests), CAPACITY);
  private readonly releases = this.batchOf('release');
  private readonly acquisitions = this.batchOf('acquire');
  private readonly renewals = this.batchOf('renew');
  private readonly reader: Reader;
  private readonly uses: Uses;
  /** In the order of sending, so that a call sees the end of a run that came before it in the turn. */
  private readonly all: readonly { flush(): void }[];

  constructor(shard: Shard, upkeep: Upkeep, channel: string, leaseTime: number) {
    this.shard = shard;
    this.upkeep = upkeep;
    this.channel = channel;
    this.leaseTime = leaseTime;
    this.uses = new Uses(shard);
    this.reader = new Reader(shard, CAPACITY, () => this.flush(this.reader));
    this.all = [this.writes, this.releases, this.acquisitions, this.renewals, this.reader];
  }

  /** What `open` makes of the key's text. */
  read<Value>(key: string, ordered: boolean, open: (text: string) => Value): Promise<Value | undefined> {
    return this.reader.read(key, weightOf(key.length), (text) => {
      this.uses.add(key, text, ordered);
      return open(text);
    });
  }

  acquire(key: string, token: string, force: boolean, tags: Tags, version?: string): Promise<Answer> {
    const item = [token, force, tags];
    return this.acquisitions.read({ key, item, version }, at, weightOf(key.length, tags));
  }

  renew(key: string, token: string, tags: Tags): Promise<Answer> {
    return this.renewals.read({ key, item: [token, tags] }, at, weightOf(key.length, tags));
  }

  release(key: string, token: string, tags: Tags, notice: string): Promise<Answer> {
    return this.releases.read({ key, item: [token, tags, notice] }, at, weightOf(key.length, tags));
  }

  write({ key, text, token, tags, notice, ttl, amends }: Write): Promise<Written> {
    // No lease puts this one in order with what was asked for before it.
    if (token === undefined) for (const batch of this.all) if (batch !== this.writes) batch.flush();
    const item = [token ?? false, tags, notice ?? false, ttl ?? false];
    if (amends) item.push(amends);
    return this.writes.read({ key, text, item }, writtenAt, weightOf(key.length + text.length, tags));
  }

  /** Sends what has been gathered, up to the batch `before`. */
  flush(before?: unknown): void {
    for (const batch of this.all) {
      if (batch === before) return;
      batch.flush();
    }
    if (before === undefined) this.uses.flush();
  }

  private batchOf(operation: Operation): Batch<Answer[], Request> {
    const reopen = operation === 'acquire';
    const batch = new Batch((requests: Request[]) => {
      this.flush(batch);
      const { channel, leaseTime } = this;
      const input = { items: itemsOf(requests), versions: versionsOf(requests), channel, leaseTime };
      return this.shard.run<Answer[]>(operation, input, { keys: keysOf(requests), reopen });
    }, CAPACITY);
    return batch;
  }

  private async sendWrites(requests: Request[]): Promise<Report<number[]>> {
    this.uses.flush();
    const generation = newGeneration();
    const report = await this.upkeep.change<number[]>(
      'write',
      { items: itemsOf(requests), channel: this.channel, clustered: this.shard.clustered, generation },
      { keys: keysOf(requests), texts: requests.map(({ text }) => text ?? '') },
    );
    if (report[1]) await this.upkeep.repeat('trim', {});
    return report;
  }
}
