import { MOST_VERSIONS } from '../../contract/backend.js';
import { entries } from './entries.js';
import { oldEntries, oldIndex } from './format-1.js';
import { leases } from './leases.js';
import { limits, records } from './records.js';
import { clock, lua, notices, script } from './script.js';

/* The scripts on the path of a call. Each takes a batch: an entry's key and an item of `input.items` for each. */

/**
 * Gives each key's text, or 0, and stops early when the reply is large. An item says whether the read is a
 * use. It keeps the bookkeeping as recently used as any entry, so that is the last that Redis evicts.
 */
export const read = script(
  clock,
  entries,
  oldEntries,
  lua('order')`
local texts, uses, size = {}, {}, 0
for at = 1, #KEYS - FIXED do
  local name = KEYS[FIXED + at]
  local text = redis.pcall('GET', name)
  if type(text) == 'string' then
    size = size + #text
    local key = string.sub(name, #entryPrefix + 1)
    local record, kind, generation = recordOf(key, text, #text)
    if not record then
      if string.find(text, '^%S+ mk1:') and not oldCounts(text) then text = 0 end
    elseif not counts(key, record, kind, generation) then
      text = 0
    elseif input.items[at] == 1 then
      local count = #uses
      uses[count + 1], uses[count + 2] = tick + at, record
    end
    texts[at] = text
  else
    texts[at] = 0
  end
  if size > 2e6 then break end
end
if #uses > 0 then call('ZADD', order, 'XX', unpack(uses)) end
call('TOUCH', order, tags)
return texts
`,
);

/** An item is [token, force, tags, version]. Gives the holder, or else whether the key has an entry. */
export const acquire = script(
  clock,
  entries,
  leases,
  lua()`
call('ZADD', voided, 'NX', -tick, '')
local term = string.format('@%.0f\1%016.0f\1', latestVoiding(), now + input.leaseTime)
local noted = {}

-- The field <group> \3 lists versions, the latest last.
local function note(field, version)
  if noted[field] == version then return end
  noted[field] = version
  local known, list = string.match(call('HGET', leases, field) or '', '^[^\1]*'), {}
  if string.sub(known, -#version) == version then return end
  for other in string.gmatch(known, '[^,]+') do
    if other ~= version then list[#list + 1] = other end
  end
  list[#list + 1] = version
  call('HSET', leases, field, table.concat(list, ',', math.max(1, #list + 1 - ${MOST_VERSIONS})) .. ENDLESS)
end

local answers, anyStored = {}, call('EXISTS', unpack(KEYS, FIXED + 1)) > 0
for at, item in ipairs(input.items) do
  local name = KEYS[FIXED + at]
  local key = string.sub(name, #entryPrefix + 1)
  local token, force, names, version = unpack(item)
  if version then note(fieldOf(key, '\3'), version) end
  if call('HSETNX', leases, key, token .. term) == 0 then
    local lease = parseLease(call('HGET', leases, key))
    if not force and lease.ends > now and not isVoided(lease, names) then answers[at] = lease.token
    else call('HSET', leases, key, token .. term) end
  end
  answers[at] = answers[at] or anyStored and call('EXISTS', name) or 0
end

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
expireLeases(tonumber(string.match(call('HGET', leases, '\4') or '', '^%d+')) or 0)
return answers
`,
);

/**
 * An item is [token, tags, notice, ttl], and its text follows in ARGV; an empty one only removes. Without
 * a token it needs no lease. Reports 0 for an item whose lease did not hold, 2 if it replaced an entry, else 1.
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
local function store(key, text, names, ttl)
  local kind = #names > 0 and '\2' or '\1'
  local field = fieldOf(key, kind)
  if not generationOf(field) then
    generations[field] = input.generation
    call('HSET', leases, field, input.generation .. ENDLESS)
  end
  local expires = ttl and math.min(now + ttl, NEVER) or NEVER
  local hex = string.format('%011x', expires)
  local entry, record = kind .. generations[field] .. hex .. ' ' .. text, key .. kind .. hex .. #text
  if ttl then call('SET', entryPrefix .. key, entry, 'PXAT', string.format('%d', now + ttl))
  else call('SET', entryPrefix .. key, entry) end
  enter(record, expires, #text)
  if #names > 0 then tag(record, names) end
end

local keys, answers, ended = {}, {}, {}
for at = 1, #input.items do keys[at] = string.sub(KEYS[FIXED + at], #entryPrefix + 1) end
local held = call('HMGET', leases, unpack(keys))
local anyStored = oldSaved or call('EXISTS', unpack(KEYS, FIXED + 1)) > 0
local done = {}
for at, item in ipairs(input.items) do
  local key, text = keys[at], ARGV[at + 1]
  local token, names, notice, ttl = unpack(item)
  local lease = token and not ended[key] and parseLease(held[at])
  answers[at] = 0
  if not token or lease and lease.token == token then
    if not (token and isVoided(lease, names)) then
      answers[at] = (anyStored or ended[key]) and removeKey(key) and 2 or 1
      if text ~= '' then store(key, text, names, ttl) end
    end
    ended[key], done[#done + 1] = true, key
    publish(notice)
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
