import { giveBack, type Keyer } from '../keys/keyer.js';
import { keyOf, sameTokens, Snapshot, tokensOf, type Key, type Tokens } from '../keys/tape.js';
import type { Walk } from '../keys/walk.js';

/** One call of a memoised function, from its key to its answer. */
export class Call {
  readonly receiver: unknown;
  readonly args: readonly unknown[];
  readonly key: Key;
  readonly began: number;
  /** The arguments that count by identity. */
  readonly anchors: readonly WeakKey[] | undefined;
  readonly signals: readonly AbortSignal[] | undefined;
  /** What to do, besides rejecting, if the caller aborts. */
  onAbort: (() => void) | undefined;
  private readonly keyer: Keyer;
  /** What the arguments were, if they can change. */
  private readonly original: Tokens | undefined;
  private delayed = false;
  private preserved: readonly unknown[] | undefined;

  constructor(
    keyer: Keyer,
    receiver: unknown,
    args: readonly unknown[],
    walk: Walk,
    key: Key,
    began: number,
  ) {
    this.keyer = keyer;
    this.receiver = receiver;
    this.args = args;
    this.key = key;
    this.began = began;
    this.anchors = walk.anchors;
    this.signals = walk.signals;
    this.original = walk.mutable ? tokensOf(key instanceof Snapshot ? key : keyOf(walk)) : undefined;
  }

  get aborted(): AbortSignal | undefined {
    return this.signals?.find((signal) => signal.aborted);
  }

  /** The function will not start before the caller goes on, and the caller may reuse its objects. */
  delay(): void {
    if (this.delayed || !this.original) return;
    this.delayed = true;
    try {
      this.preserved = this.keyer.preserve(this.args);
    } catch {
      // Without a copy, a change is still noticed, and then nothing is stored.
    }
  }

  /** Arguments that still match the key: the caller's own, or failing that the copies. */
  matchingArgs(): readonly unknown[] | undefined {
    const { original, args, preserved } = this;
    if (!this.delayed || !original || this.matches(args, original)) return args;
    return preserved && this.matches(preserved, original) ? preserved : undefined;
  }

  /** Notes the arguments as they are now. The function returned says whether they still are. */
  watch(args: readonly unknown[]): () => boolean {
    if (!this.original) return () => true;
    const before = this.reread(args, (walk) => tokensOf(keyOf(walk)));
    return () => before !== undefined && this.matches(args, before);
  }

  private matches(args: readonly unknown[], tokens: Tokens): boolean {
    return this.reread(args, (walk) => sameTokens(walk, tokens)) ?? false;
  }

  private reread<T>(args: readonly unknown[], use: (walk: Walk) => T): T | undefined {
    try {
      const walk = this.keyer.read(this.receiver, args);
      const result = use(walk);
      giveBack(walk);
      return result;
    } catch {
      // They could be keyed before, so they have changed.
      return undefined;
    }
  }
}

/** Rejects as soon as the caller aborts, whatever becomes of `answer`. */
export function abortable<T>(answer: Promise<T>, call: Call): Promise<T> {
  const { signals } = call;
  if (!signals) return answer;
  return new Promise((resolve, reject) => {
    const stopListening = (): void => signals.forEach((signal) => signal.removeEventListener('abort', abort));
    const abort = (): void => {
      stopListening();
      call.onAbort?.();
      reject(call.aborted?.reason as Error);
    };
    if (call.aborted) abort();
    else for (const signal of signals) signal.addEventListener('abort', abort);
    answer.finally(stopListening).then(resolve, reject);
  });
}
