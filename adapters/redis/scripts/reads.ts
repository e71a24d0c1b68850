import { entries } from './entries.js';
import { oldEntries } from './format-1.js';
import { clock, lua, script } from './script.js';

/**
 * Gives the checkpoint or 0, and then for each key the text of an entry that counts, or 0.
 *
 * There is a checkpoint only while format 1's index is empty. Any change by a worker of that format then
 * replaces or deletes `epoch`. With no index at all, such a worker would delete our entries as orphans.
 */
export const read = script(
  clock,
  entries,
  oldEntries,
  lua()`
local checkpoint = call('GET', epoch)
if not checkpoint or string.byte(checkpoint) ~= 1 then
  local last = lastExpiry()
  checkpoint = 0
  if last > now and call('ZCARD', index) <= 1 then
    local empty = cjson.encode({ epoch = input.token, count = 0, bytes = 0, order = 0, cursor = '' })
    -- A Redis that refuses writes can still be read.
    if type(redis.pcall('ZADD', index, 0, '#' .. empty)) == 'number' then
      checkpoint, last = '\1' .. input.token, string.format('%d', last)
      if call('ZCARD', index) > 1 then call('ZREMRANGEBYRANK', index, 1, -1) end
      call('PEXPIREAT', index, last)
      call('SET', epoch, checkpoint, 'PXAT', last)
    end
  end
end

local texts, size = { checkpoint }, 0
for at = FIXED + 1, #KEYS do
  local key, text = string.sub(KEYS[at], #entryPrefix + 1), redis.pcall('GET', KEYS[at])
  local live = type(text) == 'string'
  if live then
    local _, stamp = recordOf(key, text, #text)
    if stamp then live = counts(key, stamp)
    elseif string.find(text, '^%S+ mk1:') then live = oldCounts(text) end
    size = size + #text
  end
  texts[#texts + 1] = live and text or 0
  if size > 2e6 then break end
end
return texts
`,
);

/** Puts `input.records` last in the order of use, and keeps the bookkeeping the last thing that Redis evicts. */
export const use = script(
  clock,
  lua('order', 'tags', 'index')`
call('TOUCH', leases, order, tags, index)
local scored = {}
for at, record in ipairs(input.records) do scored[2 * at - 1], scored[2 * at] = tick + at, record end
return #scored > 0 and call('ZADD', order, 'XX', unpack(scored)) or 0
`,
);
