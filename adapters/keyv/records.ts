import { MemoiseError } from '../contract/errors.js';
import { LONGEST_TTL } from '../pruning/limits.js';
import { unwatched } from '../scheduling/steps.js';
import { newToken } from '../leases/token.js';
import { withStoreDeadline } from '../scheduling/deadline.js';
import { Queue } from '../scheduling/queue.js';
import type { Milliseconds } from '../contract/units.js';
import { innerStore, type KeyvLike } from './keyv-like.js';
import { rawKeys } from './raw-keys.js';

const PREFIX = 'memoise-kit/';
const BATCH = 100;

function refused(): MemoiseError {
  const remedy = 'Check that it is reachable and writable; its own `error` event has the cause.';
  return new MemoiseError('STORE_FAILED', `The Keyv store refused a write. ${remedy}`);
}

/**
 * Text under our own prefix in the user's Keyv. Keyv and its stores report many failures only as
 * events, or as success. Every method here throws when it failed, or took too long.
 */
export class Records {
  used = false;
  private readonly keyv: KeyvLike;
  private readonly timeout: Milliseconds;
  private readonly queue = new Queue();

  constructor(keyv: KeyvLike, timeout: Milliseconds) {
    this.keyv = keyv;
    this.timeout = timeout;
  }

  /** A Redis store reconnects on any use, and would then hold the process open against its owner's wish. */
  get disconnected(): boolean {
    return innerStore(this.keyv).client?.isOpen === false;
  }

  async get(name: string): Promise<unknown> {
    const record = await this.timed(() => this.keyv.getRaw(PREFIX + name)).catch((error: unknown) => {
      // The store answered, but Keyv cannot parse what it holds. That is damage, not an outage.
      if ((error as Error | undefined)?.name === 'SyntaxError') return { value: '' };
      throw error;
    });
    return record === undefined || record === null
      ? undefined
      : ((record as { value?: unknown }).value ?? record);
  }

  /** `forever` is the ttl to pass when there is no expiry: 0 for none, `undefined` for the Keyv's default. */
  async set(name: string, text: string, expires: number, forever: 0 | undefined): Promise<void> {
    const ttl = Math.max(1, Math.ceil(expires - Date.now()));
    await this.put(name, text, ttl > LONGEST_TTL ? forever : ttl);
    // @keyv/redis says that it wrote when it did not.
    const silent = innerStore(this.keyv).throwOnErrors === false;
    if (silent && (await this.get(name)) !== text) await this.probe();
  }

  async delete(name: string): Promise<void> {
    // `false` means that nothing was there, or that the store failed.
    if (await this.timed(() => this.keyv.delete(PREFIX + name))) return;
    if ((await this.get(name)) === undefined) return this.probe();
    // Someone may have written it since.
    if (!(await this.timed(() => this.keyv.delete(PREFIX + name))) && (await this.get(name)) !== undefined)
      throw refused();
  }

  /** Frees records that nothing relies on any more. */
  async discard(names: readonly string[], spared?: ReadonlySet<string>): Promise<void> {
    for (let start = 0; start < names.length; start += BATCH) {
      const batch = names.slice(start, start + BATCH).filter((name) => !spared?.has(name));
      if (batch.length > 0) await this.timed(() => this.keyv.deleteMany(batch.map((name) => PREFIX + name)));
    }
  }

  /** The names of our records, as far as the store can list them. Some may belong to another namespace. */
  async names(): Promise<string[]> {
    const names = new Set<string>();
    for await (const keys of rawKeys(innerStore(this.keyv), this.timeout)) {
      for (const key of keys) {
        const start = typeof key === 'string' ? key.indexOf(PREFIX) : -1;
        if (start !== -1) names.add((key as string).slice(start + PREFIX.length));
      }
    }
    return [...names];
  }

  async probe(): Promise<void> {
    const token = newToken();
    const name = `probe/${token}`;
    await this.put(name, token, 60_000);
    const echo = await this.get(name);
    await this.timed(() => this.keyv.delete(PREFIX + name));
    if (echo !== token) throw refused();
  }

  private async put(name: string, text: string, ttl: number | undefined): Promise<void> {
    let writing: Promise<unknown> | undefined;
    const written = await this.timed(() => (writing = this.keyv.set(PREFIX + name, text, ttl))).catch(
      (error: unknown) => {
        // A write that lands after its deadline could undo a later removal.
        unwatched(() => writing?.then(() => this.keyv.delete(PREFIX + name)));
        throw error;
      },
    );
    if (!written) throw refused();
  }

  private timed<T>(operation: () => Promise<T>): Promise<T> {
    this.used = true;
    return this.queue.run(() => withStoreDeadline(operation(), this.timeout));
  }
}
