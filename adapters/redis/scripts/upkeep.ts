import { entries } from './entries.js';
import { oldEntries, oldIndex } from './format-1.js';
import { leases } from './leases.js';
import { limits, records } from './records.js';
import { clock, lua, notices, script } from './script.js';

const bookkeeping = [clock, notices, entries, leases, oldIndex, records];

/** `input.writtenAfter` is the reader's `maxAge`, as a time on its own clock. */
const ages = lua()`
local function isYoung(head)
  return not input.writtenAfter or (tonumber(string.match(head, ':%[([%d.]+)')) or 0) > input.writtenAfter
end

-- Whether the entry of a record counts, and whether it is young too.
local function check(record)
  local key = parseRecord(record)
  local head, current, stamp = inspect(key)
  local live = current == record and counts(key, stamp)
  return live, live and isYoung(head)
end
`;

/** One step in bringing a shard within its limits. */
export const trim = script(
  ...bookkeeping,
  limits,
  lua()`
call('ZREM', order, '')
return finish(0, trim(0))
`,
);

/** One step in freeing the entries under a prefix that no longer count, or are too old. Reports the next cursor. */
export const audit = script(
  ...bookkeeping,
  ages,
  lua()`
call('ZREM', order, '')
local page = call('ZSCAN', order, input.cursor, 'MATCH', input.prefix .. '*', 'COUNT', input.prefix == '' and 200 or 1000)
for at = 1, #page[2], 2 do
  local record = page[2][at]
  if parseRecord(record) then
    local live, young = check(record)
    if not young and budget <= 0 then return finish(input.cursor, true) end
    if not young then remove(record, live and 'maxAge') end
  end
end
return finish(page[1], page[1] ~= '0')
`,
);

/**
 * One step through the keyspace, for the entries that no record leads to, as Redis evicted the records.
 * Those that still count get a record again. It also ages entries of format 1. Reports the next cursor.
 */
export const sweep = script(
  ...bookkeeping,
  oldEntries,
  ages,
  lua()`
call('ZREM', order, '')
local pattern = string.gsub(entryPrefix, '[%[%]*?\\]', '\\%0')
local page = call('SCAN', input.cursor, 'MATCH', pattern .. '*', 'COUNT', 500)
for _, name in ipairs(page[2]) do
  if budget <= 0 then return finish(input.cursor, true) end
  local key = string.sub(name, #entryPrefix + 1)
  local head, record, stamp = inspect(key)
  if record and counts(key, stamp) then
    if not call('ZSCORE', order, record) then enter(record, select(3, parseRecord(record))) end
  elseif record or not head or not oldCounts(head) then
    removeKey(key)
  elseif not isYoung(head) then
    removeOld(key, 'maxAge')
  end
end
if page[1] == '0' then state.lost = false end
return finish(page[1], page[1] ~= '0')
`,
);

/** Gives the next cursor, and a page of [key, bytes]. A key may come on several pages. */
export const list = script(
  ...bookkeeping,
  ages,
  lua()`
local page, rows = call('ZSCAN', order, input.cursor, 'COUNT', 200), {}
for at = 1, #page[2], 2 do
  local key, _, _, bytes = parseRecord(page[2][at])
  if key and select(2, check(page[2][at])) then rows[#rows + 1] = { key, bytes } end
end
return { page[1], rows }
`,
);

/** As `list`, for entries of format 1. */
export const listOld = script(
  ...bookkeeping,
  ages,
  lua()`
local members, rows = starting(index, 'k', 200, input.cursor ~= '0' and input.cursor), {}
for _, member in ipairs(members) do
  local key, bytes = string.match(member, '^k([^\1]*)\1([^\1]*)')
  local head = inspect(key)
  if head and isYoung(head) then rows[#rows + 1] = { key, tonumber(bytes) } end
end
return { members[200] and string.match(members[200], '^[^\1]*') .. '\2' or '0', rows }
`,
);

export const echo = script(lua()`
return call('PUBLISH', input.channel, input.message)
`);

/** Changes nothing, but Redis refuses it whenever it would refuse to store. */
export const probe = script(lua('order')`
return call('ZADD', order, 'XX', 0, '')
`);
