import { LEASE_GRACE } from '../../leases/shared-leases.js';
import { lua } from './script.js';

/**
 * A lease is the field `<key>` of `leases`: `<token>@<start> \1 <until> \1`, and then any tags that a
 * worker of format 1 has invalidated. Such a worker's own leases have no start.
 *
 * `voided` numbers the tags that were invalidated while runs were under way. The score of its empty
 * member is minus the number since which it is complete.
 */
export const leases = lua('voided')`
local GRACE = ${LEASE_GRACE}

local function parseLease(text)
  if not text then return nil end
  local holder, token, start, ends, rest = string.match(text, '^(([^@\1]*)@?([^\1]*))\1([^\1]*)(.*)$')
  return { holder = holder, token = token, start = tonumber(start), ends = tonumber(ends) or 0, rest = rest }
end

local function isLease(field) return (string.byte(field, -1) or 32) >= 32 end

local function latestVoiding()
  return math.abs(call('ZRANGE', voided, -1, -1, 'WITHSCORES')[2] or 0)
end

-- Read once, as no script that asks this changes voided afterwards.
local since, latest
local function isVoided(lease, names)
  if #names == 0 then return false end
  for _, tag in ipairs(names) do
    if #lease.rest > 1 and string.find(lease.rest, '\1' .. tag .. '\1', 1, true) then return true end
  end
  if not lease.start then return false end
  if not latest then since, latest = tonumber(call('ZSCORE', voided, '')), latestVoiding() end
  if not since or -since > lease.start then return true end
  if latest <= lease.start then return false end
  for _, tag in ipairs(names) do
    if tonumber(call('ZSCORE', voided, 't' .. tag) or 0) > lease.start then return true end
  end
  return false
end

local function keepLeases()
  local ttl = input.leaseTime + GRACE
  for _, name in ipairs({ leases, voided }) do
    if call('PTTL', name) < ttl then call('PEXPIRE', name, ttl) end
  end
  -- Redis would free so many in one go.
  if call('HLEN', leases) > 50000 then call('PEXPIRE', leases, '9000000000000') end
end

-- Once no run is under way, the generations go with the last entry. A large hash is taken to hold a run.
local function expireLeases(last)
  local running = call('HLEN', leases) > 48
  for _, field in ipairs(running and {} or call('HKEYS', leases)) do running = running or isLease(field) end
  if running then
    last = math.max(last, now + math.max(call('PTTL', leases), GRACE))
  else
    call('UNLINK', voided)
  end
  call('PEXPIREAT', leases, string.format('%.0f', last))
end
`;
