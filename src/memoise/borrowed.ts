import { kindOf } from '../../adapters/values/kinds.js';
import { partsOf } from '../../adapters/values/parts.js';
import { LOCAL_NAMING } from '../keys/naming.js';
import { sameTokens, Snapshot } from '../keys/tokens.js';
import { Walk } from '../keys/walk.js';

/** The outermost of the caller's objects that a result holds. */
export function borrowedBy(result: object, callers: ReadonlySet<object>): object[] {
  const borrowed: object[] = [];
  const seen = new Set([result]);
  const follow = (value: unknown): unknown => typeof value === 'object' && value !== null && seen.add(value);
  for (const value of seen) {
    const kind = kindOf(value);
    if (callers.has(value)) borrowed.push(value);
    else if (!kind.hidden && kind.family !== 'View') {
      const { members, keys } = partsOf(value, kind);
      members.forEach(follow);
      for (const key of keys) follow(Object.getOwnPropertyDescriptor(value, key)?.value);
    }
  }
  return borrowed;
}

function tapeOf(objects: readonly object[]): Walk {
  const walk = new Walk(LOCAL_NAMING);
  for (const object of objects) walk.value(object);
  return walk;
}

/**
 * A result in memory that holds objects from its arguments. The caller may change those without ever
 * touching the result, so each hit checks that they are as they were.
 */
export class Borrowing {
  readonly value: unknown;
  readonly snapshot: Snapshot;
  private readonly borrowed: readonly object[];

  constructor(value: unknown, borrowed: readonly object[]) {
    this.value = value;
    this.borrowed = borrowed;
    this.snapshot = new Snapshot(tapeOf(borrowed));
  }

  isIntact(): boolean {
    try {
      return sameTokens(tapeOf(this.borrowed), this.snapshot);
    } catch {
      return false;
    }
  }
}
