import { escapeKey, groupOf } from '../core/entry-keys.js';
import { newToken } from '../core/token.js';
import type { KeyQueue } from './key-queue.js';
import type { Records } from './records.js';

export const GROUP_STAMP = 'group/';
export const TAG_STAMP = 'tag/';

export const groupStamp = (group: string): string => GROUP_STAMP + group;
export const tagStamp = (tag: string): string => TAG_STAMP + escapeKey(tag);

/** The stamps that an entry must bear: its function's, if it has one, then its tags'. */
export function stampsFor(key: string, tags: readonly string[]): string[] {
  const group = groupOf(key);
  return [...(group === undefined ? [] : [groupStamp(group)]), ...tags.map(tagStamp)];
}

/**
 * A plain Keyv can neither compare-and-set nor, always, list keys. So each function and each tag has
 * a record with a random token, and an entry counts only while it bears the tokens of those records.
 * Deleting a record voids its entries in every worker at once. Losing one costs only misses.
 *
 * A function's record never expires: extending it would be a write that could undo a `forget`.
 */
export class Stamps {
  private readonly records: Records;
  private readonly queue: KeyQueue;

  constructor(records: Records, queue: KeyQueue) {
    this.records = records;
    this.queue = queue;
  }

  async token(stamp: string): Promise<string | undefined> {
    await this.queue.after(stamp);
    return (await this.read(stamp))?.token;
  }

  /** The stamp's token, from a record that is made or extended to last until `expires`. */
  async issue(stamp: string, expires: number): Promise<string> {
    await this.queue.after(stamp);
    const found = await this.read(stamp);
    if (found && found.expires >= expires) return found.token;
    return this.queue.run(stamp, async () => {
      const current = await this.read(stamp);
      if (current && current.expires >= expires) return current.token;
      const token = current?.token ?? newToken();
      await this.records.set(stamp, `mk1 ${token} ${expires}`, expires, 0);
      return token;
    });
  }

  revoke(stamp: string): Promise<void> {
    return this.queue.run(stamp, () => this.records.delete(stamp));
  }

  private async read(stamp: string): Promise<{ token: string; expires: number } | undefined> {
    const text = await this.records.get(stamp);
    const [format, token, expires] = typeof text === 'string' ? text.split(' ') : [];
    return format === 'mk1' && token ? { token, expires: Number(expires) } : undefined;
  }
}
