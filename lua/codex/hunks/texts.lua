--- Texts as lines, and the changes between two. Rows count from 0.
local M = {}

local diff = vim.text and vim.text.diff or vim.diff
local BLOCK = 16384

---@alias codex.ReadLines fun(from: integer, to: integer): string[]

---@param lines string[]
---@return string
function M.join(lines)
  return #lines > 0 and table.concat(lines, "\n") .. "\n" or ""
end

---@param one string[]
---@param other string[]?
---@return boolean
function M.is_same(one, other)
  if not other or #one ~= #other then
    return false
  end
  for index = 1, #one do
    if one[index] ~= other[index] then
      return false
    end
  end
  return true
end

--- Gives a function that reads rows of a text. Only the rows that are read are cut out as strings.
---@param text string in which every line ends in a newline
---@return codex.ReadLines
---@return integer count
function M.reader(text)
  local starts = { [0] = 1 }
  local count = 0
  while starts[count] <= #text do
    starts[count + 1] = text:find("\n", starts[count], true) + 1
    count = count + 1
  end
  return function(from, to)
    local lines = {}
    for row = math.max(from, 0), math.min(to, count) - 1 do
      lines[#lines + 1] = text:sub(starts[row], starts[row + 1] - 2)
    end
    return lines
  end,
    count
end

--- Cuts off most of the lines that both texts begin and end with, which the diff would otherwise hash.
---@param before string
---@param after string
---@return string before
---@return string after
---@return integer rows left out above
local function trimmed(before, after)
  local room = math.min(#before, #after) - BLOCK
  local head = 0
  local tail = 0
  while head <= room and before:sub(head + 1, head + BLOCK) == after:sub(head + 1, head + BLOCK) do
    head = head + BLOCK
  end
  while head + tail <= room and before:sub(-tail - BLOCK, -tail - 1) == after:sub(-tail - BLOCK, -tail - 1) do
    tail = tail + BLOCK
  end
  -- One block of equal text stays on each side, so that the diff has room to slide a change.
  local from = 1
  local rows = 0
  local stop = before:find("\n", 1, true)
  while stop and stop <= head - BLOCK do
    from = stop + 1
    rows = rows + 1
    stop = before:find("\n", stop + 1, true)
  end
  local below = tail > BLOCK and #before - before:find("\n", BLOCK - tail, true) or 0
  return before:sub(from, -below - 1), after:sub(from, -below - 1), rows
end

---@param before string
---@param after string
---@param old_row integer? where `before` starts
---@param new_row integer?
---@param linematch integer? up to how many changed lines are paired by likeness
---@return codex.LineChange[]
function M.changes(before, after, old_row, new_row, linematch)
  local options = { result_type = "indices", indent_heuristic = true, linematch = linematch }
  local old, new, rows = trimmed(before, after)
  return vim.tbl_map(function(found)
    local from, removed, to, added = unpack(found)
    return {
      old = (old_row or 0) + rows + from - math.min(removed, 1),
      removed = removed,
      new = (new_row or 0) + rows + to - math.min(added, 1),
      added = added,
    }
  end, before == after and {} or diff(old, new, options) --[[@as integer[][] ]])
end

---@param before string
---@param after string
---@return codex.StoredHunk[]
function M.hunks_between(before, after)
  local hunks = {}
  local row = 0
  local at = 1
  local stamp = ("%.0f"):format(vim.uv.hrtime())
  for index, change in ipairs(M.changes(before, after)) do
    local old = {}
    while row < change.old + change.removed do
      local stop = before:find("\n", at, true)
      if row >= change.old then
        table.insert(old, before:sub(at, stop - 1))
      end
      row = row + 1
      at = stop + 1
    end
    hunks[index] = { id = stamp .. "." .. index, row = change.new, count = change.added, old = old }
  end
  return hunks
end

return M
