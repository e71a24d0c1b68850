import { lua } from './script.js';

/**
 * `order` has a record of each entry, `<key><kind><expires><bytes>`, scored by its last use. Its first
 * member is the state, as JSON, so the totals are lost with the records or not at all. `tags` is ordered
 * by text, and has `t<tag> \2 <record>` for each tag and `\1 <record> \1 <tags>` for each record with tags.
 *
 * A record can outlast its entry, and the key can be stored again meanwhile. So removing a record
 * removes only the entry that it describes.
 */
export const records = lua('order', 'tags')`
local NEVER, SMALL, LARGE = 0xfffffffffff, 256, 20000

local saved = call('ZRANGE', order, 0, 0)[1]
local state = saved and cjson.decode(saved)
if not state or state.last < now then
  if saved or call('EXISTS', tags) == 1 then call('UNLINK', order, tags) end
  -- If there should still be records, Redis has evicted them.
  local last = lastExpiry()
  saved, state = nil, { count = 0, bytes = 0, last = last, lost = last > now, cursor = '0', soonest = NEVER, seen = NEVER }
end

-- An entry that its tags no longer lead to could not be invalidated.
local untagged = call('EXISTS', tags) == 0
if untagged and call('HEXISTS', leases, '\2') == 1 then
  call('HDEL', leases, '\2')
  endCheckpoint()
end

local function parseRecord(record)
  local key, kind, expires, bytes = string.match(record, '^([^\1\2]*)([\1\2])(...........)(%d+)$')
  if key then return key, kind, tonumber(expires, 16), tonumber(bytes) end
end

-- The start of what is stored under a key, and then what recordOf makes of it.
local function inspect(key)
  local head = redis.pcall('GETRANGE', entryPrefix .. key, 0, 99)
  if type(head) ~= 'string' or head == '' then return nil end
  return head, recordOf(key, head, call('STRLEN', entryPrefix .. key))
end

local function untag(record)
  local prefix = '\1' .. record .. '\1'
  local listing = starting(tags, prefix, 1)[1]
  if not listing then return end
  local members = { listing }
  for tag in string.gmatch(string.sub(listing, #prefix + 1), '([^\2]*)\2') do members[#members + 1] = 't' .. tag .. '\2' .. record end
  call('ZREM', tags, unpack(members))
  budget = budget - #members - #listing / 1000
end

local function tag(record, names)
  local scored = { '0', '\1' .. record .. '\1' .. table.concat(names, '\2') .. '\2' }
  for at, name in ipairs(names) do scored[2 * at + 1], scored[2 * at + 2] = '0', 't' .. name .. '\2' .. record end
  call('ZADD', tags, unpack(scored))
end

-- Says whether the record is new. Only one that is not can have tags already.
local function enter(record, expires, bytes)
  tick = tick + 1
  local new = call('ZADD', order, string.format('%d', tick), record) == 1
  if new then state.count, state.bytes = state.count + 1, state.bytes + bytes end
  if expires > state.last then state.last = expires end
  if expires < state.soonest then state.soonest = expires end
  if expires < state.seen then state.seen = expires end
  return new
end

local function strike(record)
  local _, kind, _, bytes = parseRecord(record)
  if kind == '\2' then untag(record) end
  if call('ZREM', order, record) == 1 then state.count, state.bytes = state.count - 1, state.bytes - bytes end
  budget = budget - 4
end

local function remove(record, cause)
  local key, _, expires = parseRecord(record)
  local _, current = inspect(key)
  strike(record)
  if current == record then call('UNLINK', entryPrefix .. key) end
  cause = expires < now and 'maxAge' or current == record and cause
  if cause then evicted[#evicted + 1] = { cause, key } end
end

-- Removes what a key holds, in either format. Says whether that was an entry that counted.
local function removeKey(key)
  local head, record, stamp = inspect(key)
  local found = record and counts(key, stamp)
  if record then strike(record) end
  found = removeOld(key) and head and not record or found
  call('UNLINK', entryPrefix .. key)
  return found
end

-- Saves the state, and gives the report of every script that changes records.
local function finish(result, more)
  saveOld()
  local wait = 0
  if state.count == 0 and not state.lost then
    call('UNLINK', order, tags)
    if old.count == 0 then call('UNLINK', index, epoch) end
    call('HDEL', leases, '\4')
    expireLeases(0)
  else
    if saved then call('ZREM', order, saved) end
    call('ZADD', order, '-inf', cjson.encode(state))
    local last = string.format('%.0f', state.last + 1)
    call('HSET', leases, '\4', last .. ENDLESS)
    expireLeases(state.last + 1)
    -- Redis frees an expired key in one go. A large one is left for a client to unlink, in the background.
    if state.last < NEVER and state.count + call('ZCARD', tags) <= LARGE then
      call('PEXPIREAT', order, last)
      call('PEXPIREAT', tags, last)
    else
      call('PERSIST', order)
      call('PERSIST', tags)
      if state.last < NEVER then wait = state.last + 1 - now end
    end
  end
  return { result, more and 1 or 0, state.lost and 1 or 0, evicted, refusal, wait }
end
`;

export const limits = lua()`
local function brokenLimit()
  if input.maxEntries and state.count + old.count > input.maxEntries then return 'maxEntries' end
  if input.maxSize and state.bytes + old.bytes > input.maxSize then return 'maxSize' end
end

-- Takes the next records in turn, and removes those whose entries have expired or that Redis has evicted.
-- No record expires before soonest; seen becomes that when the round ends.
local function patrol(count)
  if state.soonest < now and state.count <= SMALL then state.cursor, state.seen, count = '0', NEVER, 4 * SMALL end
  local page, live, names = call('ZSCAN', order, state.cursor, 'COUNT', count), {}, {}
  for at = 1, #page[2], 2 do
    local record = page[2][at]
    local key, _, expires = parseRecord(record)
    if key and expires < now and budget > 0 then
      remove(record)
    elseif key then
      if expires < state.seen then state.seen = expires end
      live[#live + 1], names[#names + 1] = record, entryPrefix .. key
    end
  end
  state.gaps = #names > 0 and call('EXISTS', unpack(names)) < #names
  if state.gaps then
    for at, name in ipairs(names) do
      if budget > 0 and call('EXISTS', name) == 0 then remove(live[at]) end
    end
  end
  state.cursor = page[1]
  if state.cursor == '0' then state.soonest, state.seen = state.seen, NEVER end
end

-- What has expired goes first, then entries of format 1, then the least recently used. Says whether more must go.
local function trim(written)
  removeOldExpired()
  if state.soonest < now or state.gaps then patrol(4 * written + (brokenLimit() and 64 or 1)) else patrol(2) end
  while budget > 0 and brokenLimit() do
    if old.count > 0 then
      removeOld(string.sub(starting(index, 'x', 1)[1] or starting(index, 'o', 1)[1], 18), brokenLimit())
    else
      remove(call('ZRANGEBYSCORE', order, '(-inf', '+inf', 'LIMIT', 0, 1)[1], brokenLimit())
    end
  end
  return brokenLimit()
end
`;
