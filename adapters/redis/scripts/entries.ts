import { lua } from './script.js';

/**
 * An entry is `<kind><expires><generation> <sealed entry>`. It counts only while the field `<group> \1` of
 * `leases` names its generation. Its kind is \1, or \2 if it has tags: then the generation of all tagged
 * entries, from the field \2, follows its own.
 *
 * Generations are written as leases that never end, because that is what a worker of format 1 changes
 * when it removes entries: it deletes a group's leases, and adds invalidated tags to every lease.
 *
 * `epoch` may hold a checkpoint, which starts with \1. While that stays the same, no generation has been ended.
 */
export const entries = lua('epoch')`
local ENDLESS, generations = '\1' .. '9999999999999999\1', {}

local function fieldOf(key, mark) return (string.match(key, '^memoise:[^:]*:') or '') .. mark end

local function generationOf(field)
  local known = generations[field]
  if known == nil then
    local text = call('HGET', leases, field)
    known = text and (field ~= '\2' or #text == 8 + #ENDLESS) and string.sub(text, 1, 8)
    generations[field] = known
  end
  return known
end

-- An entry's member of order, and its generations. Nothing for a text of another format.
local function recordOf(key, text, length)
  local term, stamp = string.match(text, '^([\1\2]...........)(%S+) ')
  if term then return key .. term .. (length - #stamp - 13), stamp end
end

local function counts(key, stamp)
  local own = generationOf(fieldOf(key, '\1'))
  return stamp == own or own and #stamp > 8 and stamp == own .. (generationOf('\2') or '')
end

local function endCheckpoint()
  if call('GETRANGE', epoch, 0, 0) == '\1' then call('UNLINK', epoch) end
end

-- The field \4 says when the last entry expires.
local function lastExpiry() return tonumber(string.match(call('HGET', leases, '\4') or '', '^%d+')) or 0 end
`;
