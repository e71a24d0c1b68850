import { MemoiseError, messageOf, systemCode } from '../../../adapters/contract/errors.js';
import { isThenable } from '../../../adapters/scheduling/steps.js';
import type { Invocation, Keyer } from '../../keys/keyer.js';
import { NeverHits, Owners } from '../../keys/misuse.js';
import type { Lookup } from '../tables/table.js';
import type { MemoiseEvent, MemoiseStats } from './events.js';
import type { MemoiseOptions } from '../options.js';

/** What an event says about its call. */
export interface Subject {
  readonly args: readonly unknown[];
  readonly began: number;
}

/** Counts, and tells the user's listeners. Nothing that a listener does reaches a call. */
export class Reporter {
  readonly stats: MemoiseStats = { hits: 0, misses: 0, joined: 0, stale: 0, errors: 0 };
  readonly name: string;
  readonly owners: Owners | undefined;
  private readonly keyer: Keyer | undefined;
  private neverHits: NeverHits | undefined;
  private readonly onError: MemoiseOptions['onError'];
  private readonly waitUntil: MemoiseOptions['waitUntil'];
  private readonly onEvent: ((event: MemoiseEvent) => unknown) | undefined;
  private warned: Set<string> | undefined;
  private reported: WeakSet<MemoiseError> | undefined;

  constructor(name: string, { onError, onEvent, waitUntil }: MemoiseOptions, keyer?: Keyer) {
    this.name = name;
    this.keyer = keyer;
    this.owners = keyer?.ignoresReceiver ? new Owners() : undefined;
    this.onError = onError;
    this.waitUntil = waitUntil;
    this.onEvent = onEvent as typeof this.onEvent;
  }

  /** The time at which a call begins. The clock is read only if someone listens. */
  now(): number {
    return this.onEvent ? performance.now() : 0;
  }

  event(type: Exclude<MemoiseEvent['type'], 'error'>, subject: Subject): void {
    const { stats } = this;
    if (type === 'miss') stats.misses++;
    else if (type === 'hit') stats.hits++;
    else if (type !== 'stored') stats[type]++;
    if (this.onEvent) this.emit({ type, ...this.describe(subject) });
  }

  /** Looks out for a set-up that cannot be what was meant. */
  watch(type: MemoiseEvent['type'], call: Subject & Invocation & Pick<Lookup, 'key' | 'weakKeys'>): void {
    const { stats, keyer, owners } = this;
    let misuse: MemoiseError | undefined;
    if (type === 'miss') {
      owners?.missed(call.receiver, call.key);
      if (keyer && call.weakKeys && stats.hits + stats.joined + stats.stale === 0)
        misuse = (this.neverHits ??= new NeverHits(keyer)).missed(call, call.weakKeys);
    } else if (type !== 'stored') misuse = owners?.served(call.receiver, call.key);
    if (misuse) this.error(misuse, call);
  }

  /** An outage is one error object for as long as it lasts, so it is reported once. */
  error(error: MemoiseError, subject: Subject): void {
    if ((this.reported ??= new WeakSet()).has(error)) return;
    this.reported.add(error);
    this.tell(error);
    if (this.onEvent) this.emit({ type: 'error', error, ...this.describe(subject) });
  }

  /** An error that belongs to no call. */
  unprompted(error: MemoiseError): void {
    this.error(error, { args: [], began: this.now() });
  }

  /** Work that goes on after its caller has an answer. Its failure has been reported already, or does not matter. */
  outlive(work: Promise<unknown>, subject: Subject): void {
    const over = work.then(
      () => undefined,
      () => undefined,
    );
    const { waitUntil } = this;
    if (waitUntil)
      guarded(
        'waitUntil',
        () => waitUntil(over),
        (error) => this.error(error, subject),
      );
  }

  private describe({ args, began }: Subject): Omit<MemoiseEvent, 'type'> {
    return { name: this.name, args, duration: performance.now() - began };
  }

  private emit(event: MemoiseEvent): void {
    guarded(
      'onEvent',
      () => this.onEvent?.(event),
      (error) => this.tell(error),
    );
  }

  private tell(error: MemoiseError): void {
    this.stats.errors++;
    const { onError } = this;
    if (onError)
      guarded(
        'onError',
        () => onError(error),
        (failure) => this.warn(failure),
      );
    else this.warn(error);
  }

  private warn(error: MemoiseError): void {
    const cause = `${error.code} ${String(systemCode(error.cause))}`;
    if ((this.warned ??= new Set()).has(cause)) return;
    this.warned.add(cause);
    console.warn(
      `memoise-kit: ${this.name}: ${error.message} (${error.code}; shown once, see the \`onError\` option)`,
    );
  }
}

const cacheReporters = new WeakMap<object, Reporter>();

/** Hears of a store's failures where no function, and so no `onError`, is involved. */
export function reporterFor(store: object): Reporter {
  const reporter = cacheReporters.get(store) ?? new Reporter('a cache', {});
  cacheReporters.set(store, reporter);
  return reporter;
}

function guarded(option: string, listener: () => unknown, complain: (error: MemoiseError) => void): void {
  const fail = (cause: unknown): void => {
    complain(
      new MemoiseError('CALLBACK_FAILED', `The \`${option}\` function failed: ${messageOf(cause)}`, {
        cause,
      }),
    );
  };
  try {
    const result = listener();
    if (isThenable(result)) result.then(undefined, fail);
  } catch (error) {
    fail(error);
  }
}
