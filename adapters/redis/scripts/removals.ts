import { entries } from './entries.js';
import { oldIndex } from './format-1.js';
import { leases } from './leases.js';
import { records } from './records.js';
import { clock, lua, notices, script } from './script.js';

/** A run whose result has tags is stored unless more than this many others were invalidated meanwhile. */
const MOST_VOIDED_TAGS = 100_000;

/** Reports whether the key had an entry. */
export const drop = script(
  clock,
  notices,
  entries,
  leases,
  oldIndex,
  records,
  lua()`
local key = string.sub(KEYS[FIXED + 1], #entryPrefix + 1)
call('HDEL', leases, key)
local found = removeKey(key)
publish(input.message)
return finish(found and 1 or 0)
`,
);

/** One step in ending the leases and generations under a prefix. Gives the next cursor. */
export const voidPrefix = script(
  entries,
  lua()`
endCheckpoint()
local page = call('HSCAN', leases, input.cursor, 'MATCH', input.prefix .. '*', 'COUNT', 500)
for at = 1, #page[2], 2 do
  if not string.find(page[2][at], '[\3\4]$') then call('HDEL', leases, page[2][at]) end
end
return page[1]
`,
);

/** One step in stopping the runs under way from being stored with some tags. Gives the next cursor. */
export const voidTags = script(
  clock,
  leases,
  lua()`
-- A first write that changes nothing, and that a full Redis allows.
call('ZREM', voided, '-')
local page, oldest = call('HSCAN', leases, input.cursor, 'COUNT', 250), math.huge
local added = table.concat(input.tags, '\1') .. '\1'
for at = 1, #page[2], 2 do
  local key, text = page[2][at], page[2][at + 1]
  local start = isLease(key) and parseLease(text).start
  if start then oldest = math.min(oldest, start)
  elseif isLease(key) and #text + #added < 65536 then call('HSET', leases, key, text .. added)
  elseif isLease(key) then call('HDEL', leases, key) end
end

if input.cursor == '0' and call('EXISTS', voided) == 1 then
  local number = latestVoiding() + 1
  for _, tag in ipairs(input.tags) do call('ZADD', voided, number, 't' .. tag) end
  local spare = page[1] == '0' and call('ZCOUNT', voided, 0, math.min(oldest, number)) or 0
  spare = math.min(1000, math.max(spare, call('ZCARD', voided) - 1 - ${MOST_VOIDED_TAGS}))
  if spare > 0 then
    call('ZADD', voided, -call('ZRANGE', voided, spare, spare, 'WITHSCORES')[2], '')
    call('ZREMRANGEBYRANK', voided, 1, spare)
  end
end
return page[1]
`,
);

/** One step in removing the entries that have some tags. The last publishes the notice, if there is one. */
export const removeTagged = script(
  clock,
  notices,
  entries,
  leases,
  oldIndex,
  records,
  lua()`
call('ZREM', order, '')
if untagged then endCheckpoint() end
for _, name in ipairs(input.tags) do
  removeOldUnder('t' .. name .. '\1', '\1(.*)')
  for _, member in ipairs(budget > 0 and starting(tags, 't' .. name .. '\2', 250) or {}) do
    if budget <= 0 then break end
    call('ZREM', tags, member)
    remove(string.sub(member, #name + 3))
  end
end
if budget > 0 and input.message then publish(input.message) end
return finish(0, budget <= 0)
`,
);

/**
 * One step in listing the keys under some prefixes of `tags`, or of `index` for one that ends in \1. Gives the keys, how
 * many prefixes are done, the member to go on after, and any refusal of the notice, which the last step publishes.
 */
export const listTagged = script(
  clock,
  notices,
  entries,
  leases,
  oldIndex,
  records,
  lua()`
if untagged then endCheckpoint() end
local keys = {}
for at, prefix in ipairs(input.prefixes) do
  local members = starting(string.byte(prefix, -1) == 1 and index or tags, prefix, budget - #keys, at == 1 and input.after)
  for _, member in ipairs(members) do keys[#keys + 1] = string.match(member, '^[^\1\2]*', #prefix + 1) end
  if #keys == budget then return { keys, at - 1, members[#members], '' } end
end
if input.message then publish(input.message) end
return { keys, #input.prefixes, '', refusal }
`,
);

/** One step in removing the entries of format 1 under a prefix. The last publishes the notice. */
export const removeOld = script(
  clock,
  notices,
  entries,
  leases,
  oldIndex,
  records,
  lua()`
removeOldUnder('k' .. input.prefix, '^k([^\1]*)')
if budget > 0 then publish(input.message) end
return finish(0, budget <= 0)
`,
);
