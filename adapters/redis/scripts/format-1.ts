import { lua } from './script.js';

/** An entry of format 1 is `<epoch> <sealed entry>`, and counts while `epoch` holds the same. */
export const oldEntries = lua('index', 'epoch')`
local oldEpoch
local function oldCounts(text)
  if oldEpoch == nil then oldEpoch = call('TOUCH', index) == 1 and call('GET', epoch) end
  return string.match(text, '^%S*') == oldEpoch
end
`;

/**
 * Entries of format 1 stay in their own index until they go, so that workers of both formats can remove
 * them. It is one sorted set, ordered by text:
 *
 *   #<state as JSON>
 *   k<key> \1 bytes \1 written \1 expires \1 order \1 tags
 *   x<expires><key>                       an entry written with no limit on size or count
 *   y<expires><key> and o<order><key>     any other
 *   t<tag> \1 <key>
 *
 * Like every step, these stop when they have used up `budget`, which counts entries and their tags.
 */
export const oldIndex = lua('index', 'epoch')`
local budget, evicted = 1000, {}

local function starting(set, prefix, count, after)
  return call('ZRANGEBYLEX', set, after and '(' .. after or '[' .. prefix, '(' .. prefix .. '\255', 'LIMIT', 0, count)
end

local oldSaved = starting(index, '#', 1)[1]
local old = oldSaved and cjson.decode(string.sub(oldSaved, 2)) or { count = 0, bytes = 0 }
local oldCount, oldLost = old.count, not oldSaved
if oldCount == 0 then oldSaved = nil end

local function removeOld(key, cause)
  local member = oldSaved and starting(index, 'k' .. key .. '\1', 1)[1]
  if not member then return false end
  local bytes, expires, place, names = string.match(member, '\1([^\1]*)\1[^\1]*\1([^\1]*)\1([^\1]*)\1(.*)$')
  local members = { member, 'x' .. expires .. key, 'y' .. expires .. key, 'o' .. place .. key }
  for tag in string.gmatch(names, '([^\2]*)\2') do members[#members + 1] = 't' .. tag .. '\1' .. key end
  call('ZREM', index, unpack(members))
  old.count, old.bytes, budget = old.count - 1, old.bytes - bytes, budget - #members
  if cause then evicted[#evicted + 1] = { cause, key } end
  return call('UNLINK', entryPrefix .. key) == 1
end

-- Removes the entries whose members start with a prefix. The pattern finds the key in a member.
local function removeOldUnder(prefix, pattern)
  while oldSaved and budget > 0 do
    local member = starting(index, prefix, 1)[1]
    if not member then return end
    removeOld(string.match(member, pattern))
    call('ZREM', index, member)
  end
end

local function removeOldExpired()
  for _, section in ipairs(oldSaved and { 'x', 'y' } or {}) do
    local ends = string.format('(%s%016.0f', section, now)
    for _, member in ipairs(call('ZRANGEBYLEX', index, '[' .. section, ends, 'LIMIT', 0, 250)) do
      if budget > 0 then removeOld(string.sub(member, 18), 'maxAge') end
    end
  end
end

local function saveOld()
  if oldLost or old.count == 0 and oldCount > 0 then
    call('UNLINK', index, epoch)
  elseif old.count ~= oldCount then
    call('ZADD', index, 0, '#' .. cjson.encode(old))
    call('ZREM', index, oldSaved)
  end
end
`;
