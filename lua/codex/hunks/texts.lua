--- Texts as lines, and the changes between two. Rows count from 0.
local M = {}

local diff = vim.text and vim.text.diff or vim.diff

---@alias codex.ReadLines fun(from: integer, to: integer): string[]

---@param text string in which every line ends in a newline
---@return string[]
function M.split(text)
  local lines, at = {}, 1
  while at <= #text do
    local stop = text:find("\n", at, true)
    lines[#lines + 1], at = text:sub(at, stop - 1), stop + 1
  end
  return lines
end

---@param lines string[]
---@return string
function M.join(lines)
  return #lines > 0 and table.concat(lines, "\n") .. "\n" or ""
end

---@param lines string[]
---@return codex.ReadLines
function M.reader(lines)
  return function(from, to)
    return vim.list_slice(lines, from + 1, to)
  end
end

---@param before string
---@param after string
---@param old_row integer? where `before` starts
---@param new_row integer?
---@param linematch integer? up to how many changed lines are paired by likeness
---@return codex.LineChange[]
function M.changes(before, after, old_row, new_row, linematch)
  local options = { result_type = "indices", indent_heuristic = true, linematch = linematch }
  return vim.tbl_map(function(found)
    local from, removed, to, added = unpack(found)
    return {
      old = (old_row or 0) + from - math.min(removed, 1),
      removed = removed,
      new = (new_row or 0) + to - math.min(added, 1),
      added = added,
    }
  end, before == after and {} or diff(before, after, options) --[[@as integer[][] ]])
end

---@param before string
---@param after string
---@return codex.StoredHunk[]
function M.hunks_between(before, after)
  local hunks, row, at, stamp = {}, 0, 1, ("%.0f"):format(vim.uv.hrtime())
  for index, change in ipairs(M.changes(before, after)) do
    local old = {}
    while row < change.old + change.removed do
      local stop = before:find("\n", at, true)
      old[#old + 1] = row >= change.old and before:sub(at, stop - 1) or nil
      row, at = row + 1, stop + 1
    end
    hunks[index] = { id = stamp .. "." .. index, row = change.new, count = change.added, old = old }
  end
  return hunks
end

return M
