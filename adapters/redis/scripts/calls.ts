import { MOST_VERSIONS } from '../../contract/backend.js';
import { entries } from './entries.js';
import { oldIndex } from './format-1.js';
import { leases } from './leases.js';
import { limits, records } from './records.js';
import { clock, lua, notices, script } from './script.js';

/* The scripts on the path of a call. Each takes a batch: an entry's key and an item of `input.items` for each. */

/** An item is [token, force, tags], and `input.versions` has [key, version] for each version. Gives the holder, or else whether the key has an entry. */
export const acquire = script(
  clock,
  entries,
  leases,
  lua()`
call('ZADD', voided, 'NX', -tick, '')
local term = string.format('@%.0f\1%016.0f\1', latestVoiding(), now + input.leaseTime)

-- The field <group> \3 lists versions, the latest last.
local function note(field, version)
  local known, list = string.match(call('HGET', leases, field) or '', '^[^\1]*'), {}
  if string.sub(known, -#version) == version then return end
  for other in string.gmatch(known, '[^,]+') do
    if other ~= version then list[#list + 1] = other end
  end
  list[#list + 1] = version
  call('HSET', leases, field, table.concat(list, ',', math.max(1, #list + 1 - ${MOST_VERSIONS})) .. ENDLESS)
end

for _, pair in ipairs(input.versions) do note(fieldOf(pair[1], '\3'), pair[2]) end

local keys, answers, taken, fields, count = {}, {}, {}, {}, 0
for at = 1, #input.items do keys[at] = string.sub(KEYS[FIXED + at], #entryPrefix + 1) end
local held, anyStored = call('HMGET', leases, unpack(keys)), call('EXISTS', unpack(KEYS, FIXED + 1)) > 0
for at, item in ipairs(input.items) do
  local key, token, force, names = keys[at], item[1], item[2], item[3]
  local lease = parseLease(taken[key] or held[at])
  if lease and not force and lease.ends > now and not isVoided(lease, names) then
    answers[at] = lease.token
  else
    taken[key] = token .. term
    fields[count + 1], fields[count + 2], count = key, taken[key], count + 2
    answers[at] = anyStored and call('EXISTS', KEYS[FIXED + at]) or 0
  end
end
if count > 0 then call('HSET', leases, unpack(fields)) end

local sample = call('HRANDFIELD', leases, 2, 'WITHVALUES')
for at = 1, #sample, 2 do
  if parseLease(sample[at + 1]).ends + GRACE < now then call('HDEL', leases, sample[at]) end
end
keepLeases()
return answers
`,
);

/** An item is [token, tags]. Gives whether each lease holds. */
export const renew = script(
  clock,
  leases,
  lua()`
local answers, ends = {}, string.format('\1%016.0f', now + input.leaseTime)
for at, item in ipairs(input.items) do
  local key = string.sub(KEYS[FIXED + at], #entryPrefix + 1)
  local lease = parseLease(call('HGET', leases, key))
  local own = lease and lease.token == item[1]
  if own then call('HSET', leases, key, lease.holder .. ends .. lease.rest) end
  answers[at] = own and not isVoided(lease, item[2]) and 1 or 0
end
keepLeases()
return answers
`,
);

/** An item is [token, tags, notice]. Gives whether each lease held. */
export const release = script(
  clock,
  notices,
  entries,
  leases,
  lua()`
local answers = {}
for at, item in ipairs(input.items) do
  local key = string.sub(KEYS[FIXED + at], #entryPrefix + 1)
  local lease = parseLease(call('HGET', leases, key))
  local own = lease and lease.token == item[1]
  answers[at] = own and not isVoided(lease, item[2]) and 1 or 0
  if own then
    call('HDEL', leases, key)
    publish(item[3])
  end
end
expireLeases(lastExpiry())
return answers
`,
);

/**
 * An item is [token, tags, notice, ttl, amends], and its text follows in ARGV; an empty one only removes. Without
 * a token it needs no lease, and without a notice it has the plain one for its key. One that amends needs an entry.
 * Reports 0 for an item whose lease did not hold, 2 if it replaced an entry, else 1.
 */
export const write = script(
  clock,
  notices,
  entries,
  leases,
  lua('order')`
call('ZADD', order, 'XX', 0, '')
`,
  oldIndex,
  records,
  limits,
  lua()`
local begun = 0
local function currentGeneration(field)
  if not generationOf(field) then
    begun = begun + 1
    generations[field] = input.generation .. string.char(48 + begun)
    call('HSET', leases, field, generations[field] .. ENDLESS)
    if field == '\2' then endCheckpoint() end
  end
  return generations[field]
end

local lastTtl, expires, hex, due, group, generation
local function store(name, key, text, names, ttl)
  if ttl ~= lastTtl then
    expires = ttl and math.min(now + ttl, NEVER) or NEVER
    lastTtl, hex, due = ttl, string.format('%011x', expires), ttl and string.format('%d', now + ttl)
  end
  if not group or #group == 0 or string.sub(key, 1, #group) ~= group then
    group = fieldOf(key, '')
    generation = currentGeneration(group .. '\1')
  end
  local kind, stamp = '\1', generation
  if #names > 0 then kind, stamp = '\2', stamp .. currentGeneration('\2') end
  local entry, record = kind .. hex .. stamp .. ' ' .. text, key .. kind .. hex .. string.format('%d', #text)
  if ttl then call('SET', name, entry, 'PXAT', due) else call('SET', name, entry) end
  if not enter(record, expires, #text) then untag(record) end
  if #names > 0 then tag(record, names) end
end

local keys, answers, ended, done = {}, {}, {}, {}
for at = 1, #input.items do keys[at] = string.sub(KEYS[FIXED + at], #entryPrefix + 1) end
local held = call('HMGET', leases, unpack(keys))
local anyStored = oldSaved or call('EXISTS', unpack(KEYS, FIXED + 1)) > 0
for at, item in ipairs(input.items) do
  local key, text, lease = keys[at], ARGV[at + 1], held[at]
  local token, names, notice, ttl = item[1], item[2], item[3], item[4]
  answers[at] = 0
  if not token or lease and not ended[key] and string.find(lease, token .. '@', 1, true) == 1 then
    local gone = item[5] and call('EXISTS', KEYS[FIXED + at]) == 0
    if not gone and (not token or #names == 0 or not isVoided(parseLease(lease), names)) then
      answers[at] = (anyStored or ended[key]) and removeKey(key) and 2 or 1
      if text ~= '' then store(KEYS[FIXED + at], key, text, names, ttl) end
    end
    ended[key], done[#done + 1] = true, key
    if heard then publish(notice or '{"change":{"key":"' .. key .. '"}}') end
  end
end
if #done > 0 then call('HDEL', leases, unpack(done)) end
budget = 1000
return finish(answers, trim(#keys))
`,
);

export const versions = script(lua()`
return string.match(call('HGET', leases, input.group .. '\3') or '', '^[^\1]*')
`);
