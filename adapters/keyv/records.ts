import { hasCode, MemoiseError } from '../contract/errors.js';
import { LONGEST_TTL } from '../pruning/store-bounds.js';
import { unwatched } from '../scheduling/steps.js';
import { newToken } from '../leases/token.js';
import { LOAD_TIMEOUT, withStoreDeadline } from '../scheduling/deadline.js';
import { Queue } from '../scheduling/queue.js';
import type { Milliseconds } from '../contract/units.js';
import { sizeOfText } from '../serialising/envelope.js';
import { KeyvAround } from './keyv-around.js';
import { innerStore, type KeyvLike } from './keyv-like.js';
import { rawKeys } from './raw-keys.js';
import { isShortened, PREFIX, StoreLimits } from './store-limits.js';

const BATCH = 100;
/** No store is taken to refuse a record for its size below this. */
const SMALL = 1000;

function refused(): MemoiseError {
  const remedy = 'Check that it is reachable and writable; its own `error` event has the cause.';
  return new MemoiseError('STORE_FAILED', `The Keyv store refused a write. ${remedy}`);
}

/** The store works, so this is no outage. */
function refusedAlone(name: string, bytes: number, cause: unknown): MemoiseError {
  const [code, what, remedy] =
    bytes > SMALL
      ? ([
          'VALUE_TOO_LARGE',
          `an entry of ${bytes} bytes`,
          'Return less, or raise its limit on values.',
        ] as const)
      : ([
          'UNSTORABLE_VALUE',
          `the record ${JSON.stringify(name.slice(0, 200))}`,
          'Use a plainer name, key or tag.',
        ] as const);
  return new MemoiseError(code, `The Keyv store refuses ${what}, though it takes others. ${remedy}`, {
    cause,
  });
}

/**
 * Text under our own prefix in the user's Keyv. Keyv and its stores report many failures only as
 * events, or as success. Every method here throws when it failed, or took too long.
 *
 * A record whose name the store cannot take lies under a shortened key, with its name as its first line.
 */
export class Records {
  used = false;
  private readonly keyv: KeyvLike;
  private readonly timeout: Milliseconds;
  private readonly queue = new Queue();
  private readonly limits: StoreLimits;

  constructor(keyv: KeyvLike, timeout: Milliseconds) {
    this.keyv = keyv;
    this.timeout = timeout;
    this.limits = new StoreLimits(keyv, (key, ttl) => this.takes(key, ttl));
  }

  /** A Redis store reconnects on any use, and would then hold the process open against its owner's wish. */
  get disconnected(): boolean {
    return innerStore(this.keyv).client?.isOpen === false;
  }

  async get(name: string): Promise<unknown> {
    const key = this.limits.surelyFits(name) ? name : await this.limits.keyFor(name);
    const text = await this.insist(name, '', () => this.fetch(key));
    return key !== name && typeof text === 'string' ? text.slice(name.length + 1) : text;
  }

  /** `forever` is the ttl to pass when there is no expiry: 0 for none, `undefined` for the Keyv's default. */
  async set(name: string, text: string, expires: number, forever: 0 | undefined): Promise<void> {
    const key = this.limits.surelyFits(name) ? name : await this.limits.keyFor(name);
    const stored = key === name ? text : `${name}\n${text}`;
    const left = Math.max(1, Math.ceil(expires - Date.now()));
    const ttl = await this.limits.ttlFor(left > LONGEST_TTL ? forever : left);
    await this.insist(name, stored, () => this.put(key, stored, ttl));
    // @keyv/redis says that it wrote when it did not.
    const silent = innerStore(this.keyv).throwOnErrors === false;
    if (silent && (await this.fetch(key)) !== stored) await this.probe();
  }

  async delete(name: string): Promise<void> {
    const key = this.limits.surelyFits(name) ? name : await this.limits.keyFor(name);
    // `false` means that nothing was there, or that the store failed.
    if (await this.remove(key)) return;
    if ((await this.get(name)) === undefined) return this.probe();
    // Someone may have written it since.
    if (!(await this.remove(key)) && (await this.get(name)) !== undefined) throw refused();
  }

  /** Frees records that nothing relies on any more. */
  async discard(names: readonly string[], spared?: ReadonlySet<string>): Promise<void> {
    for (let start = 0; start < names.length; start += BATCH) {
      const batch = names.slice(start, start + BATCH);
      const keys = batch.every((name) => this.limits.surelyFits(name))
        ? batch
        : await Promise.all(batch.map((name) => this.limits.keyFor(name)));
      const idle = keys.filter((_, index) => !spared?.has(batch[index] as string));
      if (idle.length > 0) await this.timed(() => this.keyv.deleteMany(idle.map((key) => PREFIX + key)));
    }
  }

  /** The names of our records, as far as the store can list them. Some may belong to another namespace. */
  async names(): Promise<string[]> {
    const found = new Set<string>();
    for await (const keys of rawKeys(innerStore(this.keyv), this.timeout)) {
      for (const key of keys) {
        const start = typeof key === 'string' ? key.indexOf(PREFIX) : -1;
        if (start !== -1) found.add((key as string).slice(start + PREFIX.length));
      }
    }
    const texts = await Promise.all([...found].filter(isShortened).map((key) => this.fetch(key)));
    return [
      ...[...found].filter((key) => !isShortened(key)),
      ...texts.flatMap((text) => (typeof text === 'string' && text ? text.split('\n', 1) : [])),
    ];
  }

  async probe(key = `probe/${newToken()}`, ttl = 60_000): Promise<void> {
    const token = newToken();
    await this.put(key, token, ttl);
    const echo = await this.fetch(key);
    await this.remove(key);
    if (echo !== token) throw refused();
  }

  /** Whether the store, which must be working, keeps a record with such a key and ttl. */
  private takes(key: string, ttl?: number): Promise<boolean> {
    return this.insist(key, '', () => this.probe(key, ttl)).then(
      () => true,
      (error: unknown) => {
        if (hasCode(error, 'UNSTORABLE_VALUE')) return false;
        throw error;
      },
    );
  }

  /** Keyv does not say why an operation failed. If it fails twice while others succeed, the record is at fault. */
  private async insist<T>(name: string, text: string, operation: () => Promise<T>): Promise<T> {
    for (let again = false; ; again = true) {
      try {
        return await operation();
      } catch (error) {
        if (hasCode(error, 'STORE_TIMEOUT', 'CACHE_CLOSED')) throw error;
        await this.probe().catch(() => Promise.reject(error as Error));
        if (again) throw refusedAlone(name, sizeOfText(text), error);
      }
    }
  }

  private async fetch(key: string): Promise<unknown> {
    const record = await this.timed(() => this.keyv.getRaw(PREFIX + key)).catch((error: unknown) => {
      // The store answered, but Keyv cannot parse what it holds. That is damage, not an outage.
      if ((error as Error | undefined)?.name === 'SyntaxError') return { value: '' };
      throw error;
    });
    return record === undefined || record === null
      ? undefined
      : ((record as { value?: unknown }).value ?? record);
  }

  private async put(key: string, text: string, ttl: number | undefined): Promise<void> {
    let writing: Promise<unknown> | undefined;
    const written = await this.timed(() => (writing = this.keyv.set(PREFIX + key, text, ttl))).catch(
      (error: unknown) => {
        // A write that lands after its deadline could undo a later removal.
        unwatched(() => writing?.then(() => this.keyv.delete(PREFIX + key)));
        throw error;
      },
    );
    if (!written) throw refused();
  }

  private remove(key: string): Promise<boolean> {
    return this.timed(() => this.keyv.delete(PREFIX + key));
  }

  private timed<T>(operation: () => Promise<T>): Promise<T> {
    const { keyv } = this;
    const begin = (): Promise<T> => withStoreDeadline(operation(), this.timeout);
    this.used = true;
    return this.queue.run(() =>
      keyv instanceof KeyvAround && !keyv.loaded
        ? withStoreDeadline(keyv.load(), LOAD_TIMEOUT).then(begin)
        : begin(),
    );
  }
}
