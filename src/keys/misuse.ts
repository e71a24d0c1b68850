import { MemoiseError } from '../../adapters/contract/errors.js';
import { isObject } from '../../adapters/values/parts.js';
import { KeyMap } from './key-map.js';
import { REMEDY, type Invocation, type Keyer } from './keyer.js';
import { identityOf, LOCAL_NAMING } from './naming.js';
import { hashOf, sizeOfKey, type Key, type TypeTag } from './tokens.js';
import { Walk } from './walk.js';

/* Set-ups that work as they were asked to, and cannot be what was meant. Each gives its error once. */

/** A function is seldom what a call is about. An object often is, and may come again much later. */
const MOST_NEW_FUNCTIONS = 100;
const MOST_NEW_OBJECTS = 2500;
const MOST_CHANGES = 8;
const MOST_WATCHED = 8;

/** Watches what counts by identity in the misses of a function that has never hit. */
export class NeverHits {
  private readonly keyer: Keyer;
  private readonly seen = new WeakMap<WeakKey, { hash: number; changes: number }>();
  private misses = 0;
  private newFunctions = 0;
  private newObjects = 0;

  constructor(keyer: Keyer) {
    this.keyer = keyer;
  }

  missed(call: Invocation, weakKeys: readonly WeakKey[]): MemoiseError | undefined {
    if (++this.misses > MOST_NEW_OBJECTS) return undefined;
    const watched = weakKeys.filter((key) => key !== call.receiver).slice(0, MOST_WATCHED);
    const unseen = watched.filter((key) => !this.seen.has(key));
    const newFunction = unseen.find((key) => typeof key === 'function');
    this.newFunctions = newFunction ? this.newFunctions + 1 : 0;
    this.newObjects = unseen.length > 0 ? this.newObjects + 1 : 0;
    const changing = watched.filter((key) => this.changesOf(key) >= MOST_CHANGES).at(-1);
    const alwaysNew =
      this.newFunctions >= MOST_NEW_FUNCTIONS
        ? newFunction
        : this.newObjects >= MOST_NEW_OBJECTS && unseen[0];
    const culprit = changing ?? alwaysNew;
    if (!culprit) return undefined;
    const fault = changing ? 'keeps changing' : 'counts by identity, and is new each time';
    const message = `No call has hit in ${this.misses}: ${this.keyer.pathTo(culprit, call)} ${fault}. ${REMEDY}`;
    this.misses = Infinity;
    return new MemoiseError('NEVER_HITS', message);
  }

  private changesOf(key: WeakKey): number {
    const walk = new Walk(LOCAL_NAMING);
    walk.behind = true;
    if (!this.keyer.byIdentity) walk.root(key);
    const hash = hashOf(walk);
    const seen = this.seen.get(key);
    const now = { hash, changes: seen ? seen.changes + Number(hash !== seen.hash) : 0 };
    this.seen.set(key, now);
    return now.changes;
  }
}

const MOST_OWNED_BYTES = 200_000;

/** Notes for whom entries were made, where the function uses `this` and its `key` does not. */
export class Owners {
  private owners = new KeyMap<TypeTag>();
  private bytes = 0;
  /** The owner of every entry so far. `null` once there are several. */
  private sole: TypeTag | null | undefined;
  private told = false;

  missed(receiver: unknown, key: Key): void {
    if (this.told || !isObject(receiver)) return;
    const owner = identityOf(receiver);
    this.sole = this.sole === undefined || this.sole === owner ? owner : null;
    this.owners.set(key, owner);
    if ((this.bytes += 100 + sizeOfKey(key)) < MOST_OWNED_BYTES) return;
    this.owners = new KeyMap();
    this.bytes = 0;
  }

  served(receiver: unknown, key: Key): MemoiseError | undefined {
    const owner = this.sole ?? this.owners.get(key);
    if (this.told || !owner || !isObject(receiver) || owner === identityOf(receiver)) return undefined;
    this.told = true;
    const message =
      'One object got the result of another: the function uses `this`, and its `key` does not. Write `key` as a `function` that adds what matters of `this`, such as [this.tenant, id].';
    return new MemoiseError('KEY_IGNORES_THIS', message);
  }
}
