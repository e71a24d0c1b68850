import { EVERYTHING, type Backend } from './backend.js';
import { NO_TAGS, type Entry } from './entry.js';
import { hasCode, storeFailure } from './errors.js';
import type { EvictionCause } from '../pruning/limits.js';
import { invalidArgument } from './options.js';
import { catchUp } from '../scheduling/afterwards.js';
import { drive, wait, type Soon, type Steps } from '../scheduling/steps.js';
import { parseDuration, type Duration } from './units.js';

/** `T` from a synchronous cache, a promise of it from any other. */
export type Answer<Sync extends boolean, T> = Sync extends true ? T : Promise<T>;

export interface CacheStats {
  entries: number;
  bytes: number;
  /** What this process has evicted, by the limit that required it. */
  evictions: Record<EvictionCause, number>;
}

/** A cache with limits. Use it alone, as the `cache` of `memoise`, or as the `store` of a Keyv. */
export interface Cache<Sync extends boolean = boolean> {
  /** Whether its methods answer directly, without a promise. */
  readonly sync: Sync;
  /** The value; on a miss, what `missing` gives, or `undefined`. */
  get<T = unknown>(key: string): Answer<Sync, T | undefined>;
  get<T = unknown, Missing = T>(key: string, missing: (key: string) => Missing): Answer<Sync, T | Missing>;
  /** Stores a value for at most `ttl`. `false` if it is larger than `maxSize`. */
  set(key: string, value: unknown, ttl?: Duration): Answer<Sync, boolean>;
  /** Whether the key is there. Does not count as a use. */
  has(key: string): Answer<Sync, boolean>;
  /** Removes the key, and says whether it was there. */
  delete(key: string): Answer<Sync, boolean>;
  /** The number of entries. */
  size(): Answer<Sync, number>;
  keys(): Answer<Sync, string[]>;
  /** Removes every entry; once it is the store of a Keyv 5, those in that Keyv's namespace. */
  clear(): Answer<Sync, void>;
  /** Applies the limits now. */
  prune(): Answer<Sync, void>;
  stats(): Answer<Sync, CacheStats>;
  /** Closes the connections that the cache opened. Entries on a store remain. */
  close(): Answer<Sync, void>;
  /** Removes every entry and what the cache created to hold them, then closes it. */
  destroy(): Answer<Sync, void>;
}

type Missing = (key: string) => unknown;

const DELETE_BATCH = 100;

/** Apart from the class, so that a bundle which makes no `Cache` can leave that out. */
const backends = new WeakMap<object, Backend>();

export function createCache<Sync extends boolean>(backend: Backend, missing?: Missing): Cache<Sync> {
  const cache = new CacheFace(backend, missing);
  backends.set(cache, backend);
  return cache as unknown as Cache<Sync>;
}

export function backendOf(cache: unknown): Backend | undefined {
  return backends.get(cache as object);
}

/** What `missing` gives for a cache, for a layered cache to pass on. */
export function missingOf(cache: unknown): Missing | undefined {
  return cache instanceof CacheFace ? CacheFace.missingOf(cache) : undefined;
}

class CacheFace {
  readonly sync: boolean;
  readonly #backend: Backend;
  readonly #missing: Missing | undefined;
  #warned = false;
  #namespace: string | undefined;
  /** Whether a second Keyv has taken the place of the first one's namespace, and nobody has been told. */
  #renamed = false;
  /** Keyv 5 iterates only over stores whose dialect is on its list. This one gets no other treatment. */
  readonly #opts = { dialect: 'etcd' };
  /** Clearing takes many steps, and what is asked for after it must not slip in between them. */
  #clearing: Promise<unknown> | undefined;

  static missingOf(cache: CacheFace): Missing | undefined {
    return cache.#missing;
  }

  constructor(backend: Backend, missing: Missing | undefined) {
    this.sync = backend.sync;
    this.#backend = backend;
    this.#missing = missing;
  }

  get opts(): object {
    return this.#opts;
  }

  /** Keyv 5 sets this, prefixes its keys with it, and leaves it to `clear` to spare the others. */
  get namespace(): string | undefined {
    return this.#namespace;
  }

  set namespace(namespace: string | undefined) {
    this.#renamed ||= this.#namespace !== undefined && this.#namespace !== namespace;
    this.#namespace = namespace;
  }

  get(key: string, missing = this.#missing): unknown {
    return this.#answer(this.#get(key, missing));
  }

  set(key: string, value: unknown, ttl?: Duration): Soon<boolean> {
    return this.#answer(this.#set(key, value, ttl));
  }

  has(key: string): Soon<boolean> {
    return this.#answer(this.#has(key));
  }

  delete(key: string): Soon<boolean> {
    return this.#answer(this.#delete(key));
  }

  size(): Soon<number> {
    return this.#answer(
      ask(
        () => this.#backend.list(),
        (entries) => entries.length,
      ),
    );
  }

  keys(): Soon<string[]> {
    return this.#answer(
      ask(
        () => this.#backend.list(),
        (entries) => entries.map(({ key }) => key),
      ),
    );
  }

  stats(): Soon<CacheStats> {
    return this.#answer(
      ask(
        () => this.#backend.list(),
        (entries) => ({
          entries: entries.length,
          bytes: entries.reduce((sum, { bytes }) => sum + bytes, 0),
          evictions: this.#backend.journal.tally(),
        }),
      ),
    );
  }

  clear(): Soon<void> {
    const result = this.#answer(this.#namespace ? this.#clearNamespace(this.#namespace) : this.#clear());
    if (result instanceof Promise) {
      const clearing = Promise.allSettled([result]).then(() => {
        if (this.#clearing === clearing) this.#clearing = undefined;
      });
      this.#clearing = clearing;
    }
    return result;
  }

  prune(): Soon<void> {
    return this.#answer(ask(() => this.#backend.prune()));
  }

  close(): Soon<void> {
    return this.#answer(ask(() => this.#backend.close(false)));
  }

  destroy(): Soon<void> {
    return this.#answer(this.#destroy());
  }

  /** Keyv's name for `close`. */
  disconnect(): Soon<void> {
    return this.close();
  }

  /** Keyv lists a namespace through this, and Keyv 6 clears one. */
  async *iterator(namespace?: string): AsyncGenerator<[string, unknown]> {
    for (const key of within(namespace, await this.keys())) {
      const entry = await drive(this.#read('iterator', key, false));
      if (entry) yield [key, entry.value];
    }
  }

  /** Keyv 6 takes a synchronous cache for a Map, and lists it through this. */
  *entries(): Generator<[string, unknown]> {
    if (!this.sync) throw invalidArgument('entries', 'a synchronous cache', this);
    for (const key of this.keys() as string[]) {
      const entry = drive(this.#read('entries', key, false)) as Entry | undefined;
      if (entry) yield [key, entry.value];
    }
  }

  #answer<T>(steps: Steps<T>): Soon<T> {
    if (!this.sync) return this.#clearing?.then(() => drive(steps)) ?? (async () => drive(steps))();
    const answer = drive(steps);
    catchUp();
    return answer;
  }

  *#get(key: string, missing: Missing | undefined): Steps<unknown> {
    if (missing !== undefined && typeof missing !== 'function') {
      throw invalidArgument('get', 'a function that gives the answer to a miss', missing);
    }
    const entry = yield* this.#read('get', key, true);
    this.#backend.journal.note('get', key, entry ? 'hit' : 'miss');
    return entry ? entry.value : missing?.(key);
  }

  *#has(key: string): Steps<boolean> {
    return (yield* this.#read('has', key, false)) !== undefined;
  }

  *#read(method: string, key: string, touch: boolean): Steps<Entry | undefined> {
    checkKey(method, key);
    const { journal } = this.#backend;
    try {
      return yield* wait(this.#backend.read(key, touch));
    } catch (error) {
      if (!hasCode(error, 'DAMAGED_ENTRY')) throw storeFailure(error);
      journal.note('damaged', key, error.message);
      if (!journal.logs && !this.#warned) console.warn(`memoise-kit: ${error.message}`);
      this.#warned = true;
      return undefined;
    }
  }

  *#set(key: string, value: unknown, ttl: Duration | undefined): Steps<boolean> {
    checkKey('set', key);
    const written = Date.now();
    const expires = ttl === undefined ? Infinity : written + parseDuration('ttl', ttl);
    const terms = { written, fresh: expires, expires, tags: NO_TAGS, promised: false };
    try {
      yield* wait(this.#backend.write(key, { value, terms }));
    } catch (error) {
      if (!hasCode(error, 'VALUE_TOO_LARGE')) throw storeFailure(error);
      this.#backend.journal.note('set', key, 'too large');
      return false;
    }
    this.#backend.journal.note('set', key);
    return true;
  }

  *#delete(key: string): Steps<boolean> {
    checkKey('delete', key);
    const found = yield* ask(() => this.#backend.remove({ key }));
    this.#backend.journal.note('delete', key);
    return found;
  }

  *#clear(): Steps<void> {
    yield* ask(() => this.#backend.remove(EVERYTHING));
    this.#backend.journal.note('clear', '*');
  }

  *#clearNamespace(namespace: string): Steps<void> {
    if (this.#renamed) {
      const fact = `Several Keyvs share one cache object, so clear() empties the last one's namespace, "${namespace}".`;
      console.warn(`memoise-kit: ${fact} Give each Keyv a cache of its own.`);
      this.#renamed = false;
    }
    // An upper layer can hold what the last one has evicted.
    for (const layer of [this.#backend, ...(this.#backend.layers?.slice(0, -1) ?? [])]) {
      const keys = within(
        namespace,
        (yield* ask(() => layer.list())).map(({ key }) => key),
      );
      for (let start = 0; start < keys.length; start += DELETE_BATCH) {
        yield* ask((): Soon<unknown> => {
          const removals = keys
            .slice(start, start + DELETE_BATCH)
            .map((key) => this.#backend.remove({ key }));
          return this.sync || Promise.all(removals as Promise<boolean>[]);
        });
      }
    }
    this.#backend.journal.note('clear', `${namespace}:*`);
  }

  *#destroy(): Steps<void> {
    try {
      yield* this.#clear();
    } catch (error) {
      yield* ask(() => this.#backend.close(false));
      throw error;
    }
    yield* ask(() => this.#backend.close(true));
  }
}

function within(namespace: string | undefined, keys: string[]): string[] {
  return namespace ? keys.filter((key) => key.startsWith(`${namespace}:`)) : keys;
}

function checkKey(method: string, key: unknown): void {
  if (typeof key !== 'string') throw invalidArgument(method, 'a string as its key', key);
}

function* ask<T, Result = T>(operation: () => Soon<T>, shape?: (answer: T) => Result): Steps<Result> {
  try {
    const answer = yield* wait(operation());
    return shape ? shape(answer) : (answer as unknown as Result);
  } catch (error) {
    throw storeFailure(error);
  }
}
