import { lua } from './script.js';

/**
 * An entry is `<kind><generation><expires> <sealed entry>`. Its kind is \1, or \2 if it has tags. It
 * counts only while the field `<group><kind>` of `leases` names its generation.
 *
 * Generations are written as leases that never end, because that is what a worker of format 1 changes
 * when it removes entries: it deletes a group's leases, and adds invalidated tags to every lease.
 */
export const entries = lua('tags')`
local HEADER, ENDLESS = 20, '\1' .. '9999999999999999\1'
local generations = {}

local function fieldOf(key, kind) return (string.match(key, '^memoise:[^:]*:') or '') .. kind end

local function generationOf(field)
  local known = generations[field]
  if known == nil then
    local text = call('HGET', leases, field)
    known = text and (string.byte(field, -1) == 1 or #text == 7 + #ENDLESS) and string.sub(text, 1, 7)
    generations[field] = known
  end
  return known
end

-- An entry's member of order, then its kind and generation. Nothing for a text of another format.
local function recordOf(key, text, length)
  local kind, generation, expires = string.match(text, '^([\1\2])(.......)(%x+) ')
  if kind then return key .. kind .. expires .. (length - HEADER), kind, generation end
end

-- One that its tags no longer lead to could not be invalidated.
local function counts(key, record, kind, generation)
  return generation == generationOf(fieldOf(key, kind))
    and (kind == '\1' or call('ZLEXCOUNT', tags, '[\1' .. record .. '\1', '(\1' .. record .. '\2') > 0)
end
`;
