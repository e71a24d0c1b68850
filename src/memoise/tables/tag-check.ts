import type { Entry, Terms } from '../../../adapters/contract/entry.js';
import type { Key } from '../../keys/tokens.js';
import type { Policy } from '../policy.js';
import type { Lookup } from './table.js';

const MOST_REPLACED = 100;

/** An entry from before a deploy may lack a tag that was added since, and so have missed its invalidation. */
export class TagCheck {
  private readonly policy: Policy;
  /** For the latest keys that failed, when this function wrote their new entries. */
  private readonly replaced = new Map<Key, number | undefined>();
  /** An entry of its own has failed, so its tags differ from call to call and say nothing of deploys. */
  private tagsVary = false;

  constructor(policy: Policy) {
    this.policy = policy;
  }

  passes(entry: Entry, call: Lookup): boolean {
    if (entry.terms.failed) return true;
    // The caller may have changed its arguments since.
    if (this.tagsVary || this.covers(entry, call.args) || this.covers(entry, call.invocation().args))
      return true;
    const { replaced } = this;
    this.tagsVary = replaced.get(call.key) === entry.terms.written;
    if (replaced.size >= MOST_REPLACED) replaced.clear();
    replaced.set(call.key, undefined);
    return this.tagsVary;
  }

  storing({ key }: Lookup, { written }: Terms): void {
    if (this.replaced.has(key)) this.replaced.set(key, written);
  }

  private covers({ value, terms }: Entry, args: readonly unknown[]): boolean {
    try {
      const tags = this.policy.tagsFor(value, args);
      if (tags.every((tag, index) => tag === terms.tags[index])) return true;
      const stored = new Set(terms.tags);
      return tags.every((tag) => stored.has(tag));
    } catch {
      return false;
    }
  }
}
