import { createHash } from 'node:crypto';
import { LEASE_GRACE } from '../leases/shared-leases.js';

/*
 * One script makes every change to a shard atomically. A shard has, after its prefix:
 *
 *   e:<key>   `<epoch> <sealed entry>`, with Redis's own expiry
 *   epoch     an entry counts only while it bears this
 *   leases    a hash of key to `token \1 until \1 invalidated tags`
 *   index     all the bookkeeping, in one sorted set ordered by text:
 *               #<state as JSON>
 *               k<key> \1 bytes \1 written \1 expires \1 order \1 tags
 *               x<expires><key>                       an entry written with no limit on size or count
 *               y<expires><key> and o<order><key>     any other
 *               t<tag> \1 <key>
 *
 * Redis may evict any key. Losing an entry or the leases costs only misses. The index is one key so
 * that it is lost whole or not at all; if it is lost, the epoch changes, since the entries could no
 * longer be found to be forgotten.
 *
 * Out of memory, Redis refuses only a script's first write, and only if that can grow. So what stores
 * begins with such a write, and what removes does not.
 */
export const SCRIPT = String.raw`
local index, epochKey, leases = KEYS[1], KEYS[2], KEYS[3]
local entryPrefix = string.sub(index, 1, -6) .. 'e:'
local call = redis.call
local operation, input = ARGV[1], cjson.decode(ARGV[2])
local BATCH, NEVER, GRACE = 200, '9999999999999999', ${LEASE_GRACE}
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

local function pad(number) return string.format('%016.0f', number) end

local function starting(prefix, count, after)
  local from = after and after ~= '' and '(' .. after or '[' .. prefix
  return call('ZRANGEBYLEX', index, from, '(' .. prefix .. '\255', 'LIMIT', 0, count)
end

local function publish()
  if input.message then redis.pcall('PUBLISH', input.channel, input.message) end
end

-- Leases

local function parseLease(text)
  if not text then return nil end
  local token, ends, voided = string.match(text, '^([^\1]*)\1([^\1]*)(.*)$')
  return { token = token, ends = tonumber(ends) or 0, voided = voided or '\1' }
end

local function writeLease(key, token, voided)
  call('HSET', leases, key, token .. '\1' .. pad(now + input.leaseTime) .. voided)
  if call('PTTL', leases) < input.leaseTime + GRACE then call('PEXPIRE', leases, input.leaseTime + GRACE) end
end

local function isVoided(lease, tags)
  for _, tag in ipairs(tags) do
    if string.find(lease.voided, '\1' .. tag .. '\1', 1, true) then return true end
  end
  return false
end

local function ownLease()
  local lease = parseLease(call('HGET', leases, input.key))
  return lease and lease.token == input.token and lease or nil
end

if operation == 'renew' or operation == 'release' then
  local lease = ownLease()
  if not lease then return 0 end
  if operation == 'renew' then
    writeLease(input.key, lease.token, lease.voided)
  else
    call('HDEL', leases, input.key)
    publish()
  end
  return isVoided(lease, input.tags) and 0 or 1
elseif operation == 'acquire' then
  local lease = parseLease(call('HGET', leases, input.key))
  if lease and not input.force and lease.ends > now and not isVoided(lease, input.tags) then return lease.token end
  writeLease(input.key, input.token, '\1')
  local sample = call('HRANDFIELD', leases, 2, 'WITHVALUES')
  for at = 1, #sample, 2 do
    if parseLease(sample[at + 1]).ends + GRACE < now then call('HDEL', leases, sample[at]) end
  end
  return call('EXISTS', entryPrefix .. input.key)
elseif operation == 'echo' then
  return call('PUBLISH', input.channel, input.message)
elseif operation == 'probe' then
  call('SET', index .. ':probe', '')
  return call('DEL', index .. ':probe')
end

-- The index

local saved = starting('#', 1)[1]
local state = saved and cjson.decode(string.sub(saved, 2))
  or { epoch = input.epoch, count = 0, bytes = 0, order = 0, cursor = '' }
local orphans = not saved and call('EXISTS', epochKey) == 1
local evicted = {}

local function parseRecord(member)
  if not member then return nil end
  local key, bytes, written, expires, order, tags =
    string.match(member, '^k([^\1]*)\1([^\1]*)\1([^\1]*)\1([^\1]*)\1([^\1]*)\1(.*)$')
  return { key = key, bytes = tonumber(bytes), written = tonumber(written), expires = expires, order = order, tags = tags }
end

local function recordOf(key) return parseRecord(starting('k' .. key .. '\1', 1)[1]) end

local function membersOf(record)
  local key, ordered = record.key, record.order ~= ''
  local fields = { key, string.format('%.0f\1%.0f', record.bytes, record.written), record.expires, record.order, record.tags }
  local members = { 'k' .. table.concat(fields, '\1'), (ordered and 'y' or 'x') .. record.expires .. key }
  if ordered then members[3] = 'o' .. record.order .. key end
  for tag in string.gmatch(record.tags, '([^\2]*)\2') do members[#members + 1] = 't' .. tag .. '\1' .. key end
  return members
end

-- A cursor that passes a record however that changes meanwhile.
local function past(member) return member and string.match(member, '^[^\1]*') .. '\2' or '' end

local function enter(record)
  local scored = {}
  for at, member in ipairs(membersOf(record)) do scored[2 * at - 1], scored[2 * at] = '0', member end
  call('ZADD', index, unpack(scored))
  state.count, state.bytes = state.count + 1, state.bytes + record.bytes
end

local function strike(record)
  call('ZREM', index, unpack(membersOf(record)))
  state.count, state.bytes = state.count - 1, state.bytes - record.bytes
end

local function nextOrder()
  state.order = state.order + 1
  return pad(state.order)
end

local function remove(record, cause)
  strike(record)
  if cause then evicted[#evicted + 1] = { cause, record.key } end
  return call('UNLINK', entryPrefix .. record.key)
end

local function isOverLimit()
  if input.maxEntries and state.count > input.maxEntries then return 'maxEntries' end
  if input.maxSize and state.bytes > input.maxSize then return 'maxSize' end
end

-- Removes a batch of what has expired, then of the oldest. Says whether there is more to do.
local function trim()
  for _, section in ipairs({ 'x', 'y' }) do
    for _, member in ipairs(call('ZRANGEBYLEX', index, '[' .. section, '(' .. section .. pad(now), 'LIMIT', 0, BATCH)) do
      remove(recordOf(string.sub(member, 18)), 'maxAge')
    end
  end
  while #evicted < BATCH and isOverLimit() do
    local oldest = starting('x', 1)[1] or starting('o', 1)[1]
    remove(recordOf(string.sub(oldest, 18)), isOverLimit())
  end
  return #evicted >= BATCH
end

-- Checks records after a cursor, and removes those that Redis has evicted or that are too old.
local function audit(cursor, count)
  local members = starting('k', count, cursor)
  for _, member in ipairs(members) do
    local record = parseRecord(member)
    if call('EXISTS', entryPrefix .. record.key) == 0 then
      remove(record, tonumber(record.expires) < now and 'maxAge' or nil)
    elseif input.maxAge and record.written + input.maxAge <= now then
      remove(record, 'maxAge')
    end
  end
  return past(members[count])
end

-- Saves the state, and lets the bookkeeping expire with the last entry.
local function finish(result, more)
  if state.count == 0 then
    call('UNLINK', index, epochKey)
  else
    if saved then call('ZREM', index, saved) end
    call('ZADD', index, 0, '#' .. cjson.encode(state))
    local last = 0
    for _, section in ipairs({ 'x', 'y' }) do
      local member = call('ZREVRANGEBYLEX', index, '(' .. section .. '\255', '[' .. section, 'LIMIT', 0, 1)[1]
      if member then last = math.max(last, tonumber(string.sub(member, 2, 17))) end
    end
    if last >= tonumber(NEVER) then
      call('SET', epochKey, state.epoch)
      call('PERSIST', index)
    else
      local at = string.format('%.0f', last + 1)
      call('SET', epochKey, state.epoch, 'PXAT', at)
      call('PEXPIREAT', index, at)
    end
  end
  return { result, more and 1 or 0, orphans and 1 or 0, evicted }
end

if operation == 'read' then
  local texts, touched = { saved and state.epoch or call('GET', epochKey) }, false
  for at, key in ipairs(input.keys) do
    texts[at + 1] = call('GET', entryPrefix .. key)
    local record = texts[at + 1] and saved and recordOf(key)
    if record then
      strike(record)
      record.order, touched = nextOrder(), true
      enter(record)
    end
  end
  if touched then finish() end
  return texts
elseif operation == 'write' then
  if input.token then
    local lease = ownLease()
    if not lease then return { 0, 0, 0, {} } end
    if isVoided(lease, input.tags) then
      call('HDEL', leases, input.key)
      publish()
      return { 0, 0, 0, {} }
    end
  end
  call('SET', epochKey, state.epoch)
  call('HDEL', leases, input.key)
  local old = recordOf(input.key)
  if old then remove(old) end
  if ARGV[3] then
    local text, expires = state.epoch .. ' ' .. ARGV[3], input.ttl and now + input.ttl
    if expires then call('SET', entryPrefix .. input.key, text, 'PXAT', string.format('%.0f', expires))
    else call('SET', entryPrefix .. input.key, text) end
    enter({
      key = input.key, bytes = input.bytes, written = now, expires = expires and pad(expires) or NEVER,
      order = (input.maxEntries or input.maxSize) and nextOrder() or '',
      tags = #input.tags > 0 and table.concat(input.tags, '\2') .. '\2' or '',
    })
  end
  state.cursor = audit(state.cursor, 2)
  local more = trim() and isOverLimit()
  publish()
  return finish(1, more)
elseif operation == 'trim' then
  return finish(0, trim())
elseif operation == 'audit' then
  local cursor = audit(input.cursor, BATCH)
  return finish(cursor, cursor ~= '')
elseif operation == 'list' then
  local members, listing = starting('k', BATCH, input.cursor), {}
  for _, member in ipairs(members) do
    local record = parseRecord(member)
    local young = not input.maxAge or record.written + input.maxAge > now
    if young and call('EXISTS', entryPrefix .. record.key) == 1 then listing[#listing + 1] = { record.key, record.bytes } end
  end
  return { past(members[BATCH]), listing }
elseif operation == 'sweep' then
  local page = call('SCAN', input.cursor == '' and '0' or input.cursor, 'MATCH', entryPrefix .. '*', 'COUNT', 1000)
  for _, name in ipairs(page[2]) do
    if not recordOf(string.sub(name, #entryPrefix + 1)) then call('UNLINK', name) end
  end
  return finish(page[1] == '0' and '' or page[1], page[1] ~= '0')
elseif operation == 'drop' then
  call('HDEL', leases, input.key)
  local record = recordOf(input.key)
  local found = record and remove(record) or 0
  if not record then call('UNLINK', entryPrefix .. input.key) end
  publish()
  return finish(found)
end

-- What is left removes many entries, a batch at a time: by the start of their keys, or by their tags.

local running = call('HGETALL', leases)
for at = 1, #running, 2 do
  local key, text = running[at], running[at + 1]
  if input.prefix then
    if string.sub(key, 1, #input.prefix) == input.prefix then call('HDEL', leases, key) end
  else
    -- Removed before it is written again, for the sake of a Redis that is out of memory.
    local ttl, lease = call('PTTL', leases), parseLease(text)
    call('HDEL', leases, key)
    for _, tag in ipairs(input.tags) do
      if not isVoided(lease, { tag }) then text = text .. tag .. '\1' end
    end
    if #text < 65536 then
      call('HSET', leases, key, text)
      call('PEXPIRE', leases, math.max(ttl, GRACE))
    end
  end
end

local cursor, removed = '', 0
if input.prefix then
  local members = starting('k' .. input.prefix, BATCH, input.cursor)
  for _, member in ipairs(members) do remove(parseRecord(member)) end
  cursor, removed = past(members[BATCH]), #members
else
  for _, tag in ipairs(input.tags) do
    for _, member in ipairs(removed < BATCH and starting('t' .. tag .. '\1', BATCH - removed) or {}) do
      remove(recordOf(string.sub(member, #tag + 3)))
      removed = removed + 1
    end
  end
end
if removed < BATCH then publish() end
return finish(cursor, removed >= BATCH)
`;

export const SCRIPT_SHA = createHash('sha1').update(SCRIPT).digest('hex');
