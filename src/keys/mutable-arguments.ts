import { giveBack, type Invocation, type Keyer } from './keyer.js';
import { keyOf, sameTokens, Snapshot, tokensOf, type Tokens } from './tokens.js';
import type { Walk } from './walk.js';
import type { Address } from './recent-keys.js';

/**
 * Arguments that the caller can change after the key was taken. A result may be stored only if the
 * function began with the arguments of its key, and nobody changed them while it was waiting.
 */
export class MutableArguments {
  private readonly keyer: Keyer;
  /** The caller's own, until `choose` picks the copy. */
  invocation: Invocation;
  /** What the arguments must be. `undefined` once they are known to have changed. */
  private expected: Tokens | undefined;
  /** Where the copy is kept for equal calls, if all that they pass counts by value. */
  private readonly sharer: Address | undefined;
  /** `null` if it was needed, and could not be made. */
  private copy: Invocation | null | undefined = undefined;

  constructor(keyer: Keyer, invocation: Invocation, walk: Walk, address: Address) {
    this.keyer = keyer;
    this.invocation = invocation;
    this.expected = tokensOf(address.snapshot ?? keyOf(walk));
    this.sharer = keyer.plain && walk.plainData && !walk.signals ? address : undefined;
  }

  /** The function will not start before the caller goes on, and the caller may reuse its objects. */
  preserve(): void {
    if (this.copy !== undefined) return;
    const { keyer, sharer, invocation } = this;
    try {
      this.copy = sharer
        ? (sharer.copy ??= keyer.preservePlain(invocation.args))
        : keyer.preserve(invocation);
    } catch {
      this.copy = null;
    }
  }

  /** The receiver and arguments that still match the key: the caller's own, or failing that the copies. */
  choose(): Invocation {
    const { invocation } = this;
    if (this.copy === undefined || this.matches(invocation)) return invocation;
    // The function may change what it is given, and other calls may share the copy.
    const copy = this.copy && this.sharer ? this.keyer.preserve(this.copy) : this.copy;
    // The function keeps its true receiver unless that is what changed.
    const candidates = copy ? [{ receiver: invocation.receiver, args: copy.args }, copy] : [];
    const matching = candidates.find((candidate) => this.matches(candidate));
    if (!matching) this.expected = undefined;
    return (this.invocation = matching ?? invocation);
  }

  /** The function has begun to wait. Up to here only it can have changed them; now it may read others' changes. */
  watch(): void {
    const { expected } = this;
    const walk = expected && this.read(this.invocation);
    this.expected = walk && (sameTokens(walk, expected) ? expected : new Snapshot(walk));
    if (walk) giveBack(walk);
  }

  /** Whether the result belongs to the key, if the function `waited` or not. Adds their objects to `visited`. */
  verify(waited: boolean, visited: Set<object> | undefined): boolean {
    if (!this.expected) return false;
    return (!waited && !visited) || this.matches(this.invocation, visited) || !waited;
  }

  private matches(invocation: Invocation, visited?: Set<object>): boolean {
    const walk = this.read(invocation, visited);
    if (!walk) return false;
    const same = this.expected !== undefined && sameTokens(walk, this.expected);
    giveBack(walk);
    return same;
  }

  private read({ receiver, args }: Invocation, visited?: Set<object>): Walk | undefined {
    try {
      return this.keyer.read(receiver, args, visited);
    } catch {
      // They could be keyed before, so they have changed.
      return undefined;
    }
  }
}
