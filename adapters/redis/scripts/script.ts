import { createHash } from 'node:crypto';

/** The keys of a shard besides its entries. docs/formats.md says what each holds. */
export type KeyName = 'leases' | 'voided' | 'order' | 'tags' | 'index' | 'epoch';

/** Lua that several scripts share, with the keys that it uses. */
export interface Part {
  readonly keys: readonly KeyName[];
  readonly lua: string;
}

export interface Script {
  /** The first of its KEYS. Those of the entries that the client can name follow, after `FIXED`. */
  readonly keys: readonly KeyName[];
  readonly source: string;
  readonly sha: string;
}

/**
 * Joins parts, each after those that it uses.
 *
 * Out of memory, Redis refuses only a script's first write, and only if that can grow. So what stores
 * begins with such a write, and what removes does not.
 */
export function script(...parts: Part[]): Script {
  const keys = [...new Set<KeyName>(['leases', ...parts.flatMap((part) => part.keys)])];
  const source = `local ${keys.join(', ')} = unpack(KEYS, 1, ${keys.length})
local FIXED, call, input = ${keys.length}, redis.call, cjson.decode(ARGV[1])
local entryPrefix = string.sub(leases, 1, -7) .. 'e:'
${parts.map((part) => part.lua).join('')}`;
  return { keys, source, sha: createHash('sha1').update(source).digest('hex') };
}

export function lua(...keys: KeyName[]): (text: TemplateStringsArray, ...values: number[]) => Part {
  return (text, ...values) => ({ keys, lua: String.raw(text, ...values) });
}

/** `tick` counts tenths of a microsecond, so that each item of a batch can have its own. */
export const clock = lua()`
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local tick = (time[1] - 1.7e9) * 1e7 + time[2] * 10
`;

/** A refusal must not stop a change halfway, so it is kept for the reply. A Cluster counts only one node's subscribers. */
export const notices = lua()`
local refusal, heard = '', true
local function publish(message)
  local reply = redis.pcall('PUBLISH', input.channel, message)
  if type(reply) == 'table' then refusal = reply.err end
  heard = reply ~= 0 or input.clustered
end
`;
