--- Which words differ between a hunk's old and new lines.
local texts = require("codex.hunks.texts")

local M = {}

local MAX_BYTES = 8000
-- If more than this share of the text has changed, no words are highlighted.
local MAX_CHANGED_SHARE = 0.7

--- Byte ranges, by the line's place in the hunk. Columns count from 0.
---@alias codex.WordSpans table<integer, [integer, integer][]>

---@param lines string[]
---@return string words one on each line
---@return [integer, integer, integer][] places line, first and last column of each
local function words_of(lines)
  local words = {}
  local places = {}
  for index, line in ipairs(lines) do
    local at = 1
    while at <= #line do
      local word = line:match("^[%w_\128-\255]+", at) or line:match("^%s+", at) or line:sub(at, at)
      words[#words + 1] = word
      places[#places + 1] = { index, at - 1, at - 1 + #word }
      at = at + #word
    end
    words[#words + 1] = ""
    places[#places + 1] = { index, #line, #line }
  end
  return texts.join(words), places
end

---@param spans codex.WordSpans
---@param places [integer, integer, integer][]
---@param from integer
---@param count integer
---@return integer bytes
local function mark(spans, places, from, count)
  local bytes = 0
  for index = from + 1, from + count do
    local line, first, last = unpack(places[index])
    spans[line] = spans[line] or {}
    bytes = bytes + last - first
    local previous = spans[line][#spans[line]]
    if previous and first - previous[2] <= 1 then
      previous[2] = last
    elseif last > first then
      table.insert(spans[line], { first, last })
    end
  end
  return bytes
end

---@param old string[]
---@param new string[]
---@return codex.WordSpans old
---@return codex.WordSpans new
function M.changed(old, new)
  local size = #texts.join(old) + #texts.join(new)
  local in_old = {}
  local in_new = {}
  local changed = 0
  if #old == 0 or #new == 0 or size > MAX_BYTES then
    return {}, {}
  end
  local before, old_places = words_of(old)
  local after, new_places = words_of(new)
  for _, change in ipairs(texts.changes(before, after)) do
    changed = changed + mark(in_old, old_places, change.old, change.removed)
    changed = changed + mark(in_new, new_places, change.new, change.added)
  end
  if changed > size * MAX_CHANGED_SHARE then
    return {}, {}
  end
  return in_old, in_new
end

return M
