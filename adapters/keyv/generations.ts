import { escapeKey, groupOf } from '../contract/entry-keys.js';
import { newToken } from '../leases/token.js';
import type { KeyQueue } from './key-queue.js';
import type { Records } from './records.js';

export const GROUP_PREFIX = 'group/';
export const TAG_PREFIX = 'tag/';

export const groupGeneration = (group: string): string => GROUP_PREFIX + group;
export const tagGeneration = (tag: string): string => TAG_PREFIX + escapeKey(tag);

/** The generations that an entry must bear: its function's, if it has one, then its tags'. */
export function generationsFor(key: string, tags: readonly string[]): string[] {
  const group = groupOf(key);
  return [...(group === undefined ? [] : [groupGeneration(group)]), ...tags.map(tagGeneration)];
}

interface Generation {
  readonly token: string;
  readonly expires: number;
  /** `<token>@<time>` for its latest earlier tokens, whose entries turned stale at that time. */
  readonly earlier: readonly string[];
}

const MOST_EARLIER = 32;

/** When an entry that bears this token turned stale: `Infinity` if it has not, `undefined` if it is void. */
export function staleSince(generation: Generation | undefined, token: unknown): number | undefined {
  if (generation?.token === token) return Infinity;
  const found = generation?.earlier.find((each) => each.startsWith(`${String(token)}@`));
  return found === undefined ? undefined : Number(found.split('@')[1]);
}

/**
 * A plain Keyv can neither compare-and-set nor, always, list keys. So each function and each tag has
 * a record with a random token, and an entry counts only while it bears the tokens of those records.
 * Deleting a record voids its entries in every worker at once. Losing one costs only misses.
 *
 * A function's record never expires: extending it would be a write that could undo a `forget`.
 */
export class Generations {
  private readonly records: Records;
  private readonly queue: KeyQueue;
  /** The latest expiry that those who wait for a generation's write need. */
  private readonly wanted = new Map<string, number>();

  constructor(records: Records, queue: KeyQueue) {
    this.records = records;
    this.queue = queue;
  }

  async token(generation: string): Promise<string | undefined> {
    return (await this.current(generation))?.token;
  }

  async current(generation: string): Promise<Generation | undefined> {
    await this.queue.after(generation);
    return this.read(generation);
  }

  /** The generation's token, from a record that is made or extended to last until `expires`. */
  async issue(generation: string, expires: number): Promise<string> {
    await this.queue.after(generation);
    const found = await this.read(generation);
    if (found && found.expires >= expires) return found.token;
    for (;;) {
      // A burst of calls shares one write. It may be another's, for an entry that expires sooner.
      this.wanted.set(generation, Math.max(expires, this.wanted.get(generation) ?? 0));
      const issued = await this.queue
        .join(generation, () => this.extend(generation, Math.max(expires, this.wanted.get(generation) ?? 0)))
        .finally(() => {
          if (this.wanted.get(generation) === expires) this.wanted.delete(generation);
        });
      if (issued.expires >= expires) return issued.token;
    }
  }

  revoke(generation: string): Promise<void> {
    return this.queue.run(generation, () => this.records.delete(generation));
  }

  /** Its entries turn stale in every worker at once. To a release that knows no earlier tokens, they are void. */
  expire(generation: string): Promise<void> {
    return this.queue.run(generation, async () => {
      const found = await this.read(generation);
      if (!found) return;
      const earlier = [`${found.token}@${Date.now()}`, ...found.earlier].slice(0, MOST_EARLIER);
      await this.write(generation, { token: newToken(), expires: found.expires, earlier });
    });
  }

  discardIfExpired(generation: string): Promise<void> {
    return this.queue.run(generation, async () => {
      const found = await this.read(generation);
      if (found && found.expires <= Date.now()) await this.records.discard([generation]);
    });
  }

  private async extend(generation: string, expires: number): Promise<Generation> {
    const current = await this.read(generation);
    if (current && current.expires >= expires) return current;
    const extended = { token: current?.token ?? newToken(), expires, earlier: current?.earlier ?? [] };
    await this.write(generation, extended);
    return extended;
  }

  private write(generation: string, { token, expires, earlier }: Generation): Promise<void> {
    return this.records.set(generation, ['mk1', token, expires, ...earlier].join(' '), expires, 0);
  }

  private async read(generation: string): Promise<Generation | undefined> {
    const text = await this.records.get(generation);
    const [format, token, expires, ...earlier] = typeof text === 'string' ? text.split(' ') : [];
    return format === 'mk1' && token ? { token, expires: Number(expires), earlier } : undefined;
  }
}
