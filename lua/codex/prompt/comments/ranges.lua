--- Moves ranges of lines from one version of a file to the next. Extmarks cannot: they lose their
--- place when a formatter replaces the whole buffer, and end when it is unloaded.
local edits = require("codex.reload.edits")

local M = {}

-- In a change of more lines than this, the diff no longer tells which line became which.
local MAX_ALIGNED_LINES = 60

---@class codex.PinnedRange
---@field first integer
---@field last integer
---@field cut string[]? the range's lines before some were deleted; the range moves to them if they come back
---@field is_gone boolean? all its lines were deleted, and the range stands on the line that followed them

---@param changes codex.LineChange[]
---@param line integer
---@return integer first of the lines that `line` became
---@return integer last `first - 1` if it was deleted
local function became(changes, line)
  local shift = 0
  for _, change in ipairs(changes) do
    local offset = line - change.old
    if offset <= 0 then
      break
    elseif offset <= change.removed then
      local at = change.new + math.max(1, math.min(offset, change.added))
      return at, (offset == change.removed or change.added == 0) and change.new + change.added or at
    end
    shift = shift + change.added - change.removed
  end
  return line + shift, line + shift
end

--- Finds `code` in `lines`, nearest to `near`. Only lines that the changes added count, so an old copy is
--- not found.
---@param code string[]
---@param lines string[]
---@param changes codex.LineChange[]
---@param near integer
---@return integer? first
local function find_added(code, lines, changes, near)
  local best
  for _, change in ipairs(changes) do
    for first = math.max(1, change.new + 2 - #code), change.added > 0 and change.new + change.added or 0 do
      local same = 0
      while same < #code and lines[first + same] == code[same + 1] do
        same = same + 1
      end
      if same == #code and (not best or math.abs(first - near) < math.abs(best - near)) then
        best = first
      end
    end
  end
  return best
end

---@param lines string[]
---@return string
local function squeezed(lines)
  return (table.concat(lines):gsub("%s", ""))
end

---@param range codex.PinnedRange
---@param old string[]
---@param new string[]
---@param changes codex.LineChange[]
local function move(range, old, new, changes)
  local first = became(changes, range.first)
  local last = select(2, became(changes, range.last))
  local code = vim.list_slice(old, range.first, range.last)
  -- The diff may pair lines that were moved, as by a sort, with those that took their place.
  local is_rewritten = not range.is_gone and squeezed(code) ~= squeezed(vim.list_slice(new, first, last))
  local moved = is_rewritten and not range.cut and find_added(code, new, changes, first)
  if moved then
    first = moved
    last = moved + #code - 1
  elseif not range.is_gone and last - first < range.last - range.first then
    range.cut = last >= first and range.cut or code
    range.is_gone = last < first or nil
  end
  local back = range.cut and find_added(range.cut, new, changes, first)
  if back then
    first = back
    last = back + #range.cut - 1
    range.cut = nil
    range.is_gone = nil
  end
  range.first = math.max(1, math.min(first, #new))
  range.last = range.is_gone and range.first or math.max(range.first, math.min(last, #new))
end

--- Ignores indentation in a long stretch. Otherwise a formatter would make one large change of all of it.
---@param old string[]
---@param new string[]
---@return codex.LineChange[]
local function changes_between(old, new)
  local function unindent(line)
    return line:sub(line:find("%S") or #line + 1)
  end
  if #old + #new > MAX_ALIGNED_LINES then
    old = vim.tbl_map(unindent, old)
    new = vim.tbl_map(unindent, new)
  end
  return edits.changes_between(old, new)
end

--- Replaces all but the first `head` and the last `tail` lines of `old` with `middle`, and moves the
--- ranges along.
---@param ranges codex.PinnedRange[] changed in place
---@param old string[]
---@param middle string[]
---@param head integer
---@param tail integer
---@return string[] lines
function M.follow(ranges, old, middle, head, tail)
  local before = vim.list_slice(old, head + 1, #old - tail)
  local new = vim.list_extend(vim.list_extend(vim.list_slice(old, 1, head), middle), old, #old - tail + 1)
  local changes = (#before == 0 or #middle == 0)
      and { { old = 0, removed = #before, new = 0, added = #middle } }
    or changes_between(before, middle)
  for _, change in ipairs(changes) do
    change.old = change.old + head
    change.new = change.new + head
  end
  for _, range in ipairs(ranges) do
    move(range, old, new, changes)
  end
  return new
end

return M
