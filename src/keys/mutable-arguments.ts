import { giveBack, type Invocation, type Keyer } from './keyer.js';
import { valuesFrom } from './plain-data.js';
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
  /** Whether all that they pass is plain data, so that the tokens can stand in for a copy. */
  private readonly plainData: boolean;
  private preserved = false;
  private copy: Invocation | undefined = undefined;

  constructor(keyer: Keyer, invocation: Invocation, walk: Walk, address: Address) {
    this.keyer = keyer;
    this.invocation = invocation;
    this.expected = tokensOf(address.snapshot ?? keyOf(walk));
    this.plainData = keyer.plain && walk.plainData && !walk.signals;
  }

  /** The function will not start before the caller goes on, and the caller may reuse its objects. */
  preserve(): void {
    if (this.preserved) return;
    this.preserved = true;
    try {
      if (!this.plainData) this.copy = this.keyer.preserve(this.invocation);
    } catch {
      // Without a copy, a change means that the result is not stored.
    }
  }

  /** The receiver and arguments that still match the key: the caller's own, or failing that the copies. */
  choose(): Invocation {
    const { invocation, expected } = this;
    if (!this.preserved || this.matches(invocation)) return invocation;
    const copy = this.plainData && expected ? { receiver: undefined, args: valuesFrom(expected) } : this.copy;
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
