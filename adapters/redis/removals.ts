import type { Shard } from './shard.js';
import type { Upkeep } from './upkeep.js';

/* Removals of many entries from one shard, in bounded steps. Those with a notice give why Redis refused it, if it did. */

const TAGS_AT_ONCE = 250;

export interface Announcement {
  readonly channel: string;
  readonly message: string;
}

/** Goes through the leases, and says in how many steps. */
async function walkLeases(
  shard: Shard,
  operation: 'voidPrefix' | 'voidTags',
  input: object,
): Promise<number> {
  let [cursor, steps] = ['0', 0];
  do {
    cursor = await shard.run<string>(operation, { ...input, cursor });
    steps++;
  } while (cursor !== '0');
  return steps;
}

/** Afterwards no entry under the prefix counts, though most still take up room. */
export async function voidPrefix(
  shard: Shard,
  upkeep: Upkeep,
  prefix: string,
  notice: Announcement,
): Promise<string> {
  // Between two steps, a run that the walk had yet to reach may have begun a new generation.
  if ((await walkLeases(shard, 'voidPrefix', { prefix })) > 1)
    await walkLeases(shard, 'voidPrefix', { prefix });
  return (await upkeep.repeat('removeOld', { prefix, ...notice }))[4];
}

function* chunksOf(tags: readonly string[]): Generator<[tags: string[], last: boolean]> {
  for (let start = 0; start < tags.length; start += TAGS_AT_ONCE)
    yield [tags.slice(start, start + TAGS_AT_ONCE), start + TAGS_AT_ONCE >= tags.length];
}

/** Afterwards no run that is under way can be stored with one of the tags. */
export async function voidTags(shard: Shard, all: readonly string[]): Promise<void> {
  for (const [tags] of chunksOf(all)) await walkLeases(shard, 'voidTags', { tags });
}

export async function removeTagged(
  upkeep: Upkeep,
  all: readonly string[],
  notice: Announcement,
): Promise<string> {
  let refusal = '';
  for (const [tags, last] of chunksOf(all))
    refusal = (await upkeep.repeat('removeTagged', { tags, ...(last && notice) }))[4];
  return refusal;
}

/** Adds to `found` the keys of the entries that have one of the tags, in either format. */
export async function listTagged(
  shard: Shard,
  all: readonly string[],
  notice: Announcement,
  found: Set<string>,
): Promise<string> {
  let refusal = '';
  for (const [tags, last] of chunksOf(all)) {
    const prefixes = tags.flatMap((tag) => [`t${tag}\u0001`, `t${tag}\u0002`]);
    for (let after: string | undefined; prefixes.length > 0;) {
      const input = { prefixes, after, ...(last && notice) };
      const [keys, done, member, refused] = await shard.run<[string[], number, string, string]>(
        'listTagged',
        input,
      );
      for (const key of keys) found.add(key);
      prefixes.splice(0, done);
      [after, refusal] = [member, refused];
    }
  }
  return refusal;
}
