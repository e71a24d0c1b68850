import type { Milliseconds } from '../contract/units.js';
import { newToken } from '../leases/token.js';
import { sizeOfText } from '../serialising/envelope.js';
import { KeyQueue } from './key-queue.js';
import { innerStore, type KeyvLike } from './keyv-like.js';

export const PREFIX = 'memoise-kit/';

/** Every store takes a key of this many bytes. MySQL's shortest index has 191 characters. */
const SHORT_KEY = 190;
const MEMCACHED_KEY = 250;
/** memcached reads a longer ttl as a date. */
const MONTH: Milliseconds = 30 * 24 * 3_600_000;
/** memcached's clock, and the ttl that its adapter passes, are both rounded down to seconds. */
const ROUNDING: Milliseconds = 2000;
/** No name begins so. */
const SHORTENED = 'long/';

export const isShortened = (key: string): boolean => key.startsWith(SHORTENED);

/** Tries a record of no importance, and says whether the store kept it. Throws if the store is down. */
type Trial = (key: string, ttl?: Milliseconds) => Promise<boolean>;

/**
 * Fits keys and ttls to a store. What it takes is passed on unchanged, so each worker and each release finds
 * the same records. Keyv knows no store's limits, so they are found by trial.
 */
export class StoreLimits {
  private readonly keyv: KeyvLike & { readonly ttl?: number; readonly useKeyPrefix?: boolean };
  private readonly trial: Trial;
  private readonly answers = new Map<string, boolean>();
  private readonly trials = new KeyQueue();
  /** It gets no trial of keys, as it answers a long one by closing the connection on everyone. */
  private readonly memcached: boolean;

  constructor(keyv: KeyvLike, trial: Trial) {
    this.keyv = keyv;
    this.trial = trial;
    this.memcached = Array.isArray(innerStore(keyv).client?.servers);
  }

  surelyFits(name: string): boolean {
    if (this.memcached) {
      // Its adapter trims keys, so `a` and `a ` would be one.
      return !/\s$/.test(name) && sizeOfText(this.memcachedPrefix() + name) <= MEMCACHED_KEY;
    }
    // Both a Keyv and its store may put the namespace in front.
    const room = SHORT_KEY - PREFIX.length - 2 * ((this.keyv.namespace?.length ?? 0) + 2);
    return name.length * 3 <= room || sizeOfText(name) <= room;
  }

  /** The name itself if the store takes it, and otherwise its digest. */
  async keyFor(name: string): Promise<string> {
    if (this.surelyFits(name) || (!this.memcached && (await this.takesAsLongAs(name)))) return name;
    const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(name)));
    return SHORTENED + Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
  }

  /** 0 stands for none, and `undefined` for the Keyv's default. An entry holds its own expiry, so a longer ttl is safe. */
  async ttlFor(wanted: Milliseconds | undefined): Promise<Milliseconds | undefined> {
    const ttl = wanted && this.memcached ? wanted + ROUNDING : wanted;
    if ((ttl ?? this.keyv.ttl ?? 0) <= MONTH) return ttl;
    const takes = await this.once('ttl', () => this.trial(`probe/${newToken()}`, MONTH + ROUNDING));
    return takes ? ttl : 0;
  }

  /** Some stores count characters and some bytes, so the trial has as many of each. */
  private takesAsLongAs(name: string): Promise<boolean> {
    return this.once(`${name.length} ${sizeOfText(name)} ${[...name].length}`, () => {
      const wide = name.replace(/[ -~]/g, '');
      const narrow = name.length - wide.length;
      return this.trial(`_${newToken()}`.padEnd(narrow, '_').slice(0, narrow) + wide);
    });
  }

  private once(question: string, ask: () => Promise<boolean>): Promise<boolean> {
    const known = this.answers.get(question);
    if (known !== undefined) return Promise.resolve(known);
    return this.trials.join(question, async () => {
      if (!this.answers.has(question)) this.answers.set(question, await ask());
      return this.answers.get(question) as boolean;
    });
  }

  private memcachedPrefix(): string {
    const { namespace, useKeyPrefix, store } = this.keyv;
    const inner = innerStore(this.keyv);
    // Keyv 6 has an adapter of its own around the store, and a longer separator.
    const ofKeyv = !namespace || useKeyPrefix === false ? '' : `${namespace}${store === inner ? ':' : '::'}`;
    return `${inner.namespace ? `${inner.namespace}:` : ''}${ofKeyv}${PREFIX}`;
  }
}
