--- The results of edits, with the instructions that led to them, for a next edit of the same lines.
local Range = require("codex.edit.range")
local files = require("codex.hunks.files")
local texts = require("codex.hunks.texts")

local M = {}

local MAX_RESULTS = 50

---@class codex.EditResult
---@field range codex.EditRange
---@field earlier codex.EarlierEdits
---@field replaced table<string, true> the old text of each of its hunks, whose ids change with every edit

--- Oldest first.
---@type codex.EditResult[]
local results = {}

--- The old text of each pending hunk at these lines.
---@param buf integer
---@param first integer
---@param last integer
---@return table<string, true>
local function replaced_at(buf, first, last)
  local file = files.by_path[files.key_of(buf)]
  local tracker = file and files.tracker_of(file)
  local replaced = {}
  for _, place in ipairs(tracker and tracker:places() or {}) do
    -- A deletion has no lines, and may lie just outside those that are left.
    local reach = place.count == 0 and 1 or 0
    if place.row - reach < last and place.row + place.count + reach >= first then
      replaced[texts.join(place.hunk.old)] = true
    end
  end
  return replaced
end

--- Call it once the result is in the buffer.
---@param buf integer
---@param first integer
---@param last integer
---@param asked codex.EditAsked
function M.add(buf, first, last, asked)
  local before = asked.earlier or { original = asked.excerpt.lines, instructions = {} }
  local instructions = vim.list_slice(before.instructions)
  table.insert(instructions, asked.pieces)
  table.insert(results, {
    range = Range.new(buf, first, last),
    earlier = { original = before.original, instructions = instructions },
    replaced = replaced_at(buf, first, last),
  })
  if #results > MAX_RESULTS then
    table.remove(results, 1).range:remove()
  end
end

--- The newest result on any of these lines that the user has neither kept nor reverted.
---@param buf integer
---@param first integer
---@param last integer
---@return { first: integer, last: integer, earlier: codex.EarlierEdits }?
function M.pending_at(buf, first, last)
  for result in vim.iter(results):rev() do
    if result.range.buf == buf then
      -- This finds the lines again if a formatter or a reload has lost their mark.
      result.range:find()
      local from, to = result.range:span()
      local is_here = from and from <= last and to >= first
      for old in pairs(is_here and replaced_at(buf, from, to) or {}) do
        if result.replaced[old] then
          return { first = from, last = to, earlier = result.earlier }
        end
      end
    end
  end
end

return M
