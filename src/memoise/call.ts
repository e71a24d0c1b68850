import { giveBack, type Invocation, type Keyer } from '../keys/keyer.js';
import { keyOf, sameTokens, tokensOf, type Key, type Tokens } from '../keys/tokens.js';
import type { Walk } from '../keys/walk.js';
import { borrowedBy } from './borrowed.js';
import type { Address } from './recent-keys.js';

/** One call of a memoised function, from its key to its answer. */
export class Call implements Invocation {
  readonly receiver: unknown;
  readonly args: readonly unknown[];
  readonly key: Key;
  readonly began: number;
  /** The arguments that count by identity. */
  readonly anchors: readonly WeakKey[] | undefined;
  readonly signals: readonly AbortSignal[] | undefined;
  /** What the function returned, if it was called before it was known to return promises. */
  started: PromiseLike<unknown> | undefined;
  /** Objects of the caller's that the result holds. */
  borrowed: readonly object[] = [];
  private readonly keyer: Keyer;
  /** What the arguments were, if they can change. */
  private readonly original: Tokens | undefined;
  /** Where its copy of the arguments is kept for equal calls, if all that they pass counts by value. */
  private readonly sharer: Address | undefined;
  private delayed = false;
  private preserved: Invocation | undefined;

  constructor(
    keyer: Keyer,
    receiver: unknown,
    args: readonly unknown[],
    walk: Walk,
    address: Address,
    began: number,
  ) {
    this.keyer = keyer;
    this.receiver = receiver;
    this.args = args;
    this.key = address.key;
    this.sharer = keyer.plain && walk.plainData && !walk.signals ? address : undefined;
    this.began = began;
    this.anchors = walk.weakKeys;
    this.signals = walk.signals;
    this.original = walk.mutable ? tokensOf(address.snapshot ?? keyOf(walk)) : undefined;
  }

  get aborted(): AbortSignal | undefined {
    return this.signals?.find((signal) => signal.aborted);
  }

  /** The function will not start before the caller goes on, and the caller may reuse its objects. */
  delay(): void {
    if (this.delayed || !this.original) return;
    this.delayed = true;
    try {
      this.preserved = this.sharer
        ? (this.sharer.copy ??= this.keyer.preserve({ receiver: undefined, args: this.args }))
        : this.keyer.preserve(this);
    } catch {
      // Without a copy, a change is still noticed, and then nothing is stored.
    }
  }

  /** The receiver and arguments that still match the key: the caller's own, or failing that the copies. */
  matching(): Invocation | undefined {
    const { original } = this;
    if (!this.delayed || !original || this.matches(this, original)) return this;
    if (!this.preserved) return undefined;
    // The function may change what it is given, and other calls may share the copy.
    const preserved = this.sharer ? this.keyer.preserve(this.preserved) : this.preserved;
    // The function keeps its true receiver unless that is what changed.
    const candidates = [{ receiver: this.receiver, args: preserved.args }, preserved];
    return candidates.find((candidate) => this.matches(candidate, original));
  }

  /** Notes the arguments as they are now. The function returned says whether they still are. */
  watch(invocation: Invocation): () => boolean {
    if (!this.original) return () => true;
    const before = this.reread(invocation, (walk) => tokensOf(keyOf(walk)));
    return () => before !== undefined && this.matches(invocation, before);
  }

  noteBorrowed(invocation: Invocation, result: unknown): void {
    if (!this.original || typeof result !== 'object' || result === null) return;
    const visited = new Set<object>();
    this.borrowed = this.reread(invocation, () => borrowedBy(result, visited), visited) ?? [];
  }

  private matches(invocation: Invocation, tokens: Tokens): boolean {
    return this.reread(invocation, (walk) => sameTokens(walk, tokens)) ?? false;
  }

  private reread<T>(
    { receiver, args }: Invocation,
    use: (walk: Walk) => T,
    visited?: Set<object>,
  ): T | undefined {
    try {
      const walk = this.keyer.read(receiver, args, visited);
      const result = use(walk);
      giveBack(walk);
      return result;
    } catch {
      // They could be keyed before, so they have changed.
      return undefined;
    }
  }
}
