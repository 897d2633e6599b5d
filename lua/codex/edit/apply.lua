--- Replaces lines in several places of a buffer, as one undo step and as Codex's hunks.
local Tracker = require("codex.hunks.tracker")
local edits = require("codex.reload.edits")
local hunk_edit = require("codex.hunks.edit")

---@param buf integer
---@param replacement codex.Replacement
local function replace(buf, replacement)
  if #replacement.old > 0 then
    edits.replace(buf, replacement.row, replacement.old, replacement.new)
  elseif Tracker.length_of(buf) == 0 then
    edits.apply(buf, replacement.new)
  else
    vim.api.nvim_buf_set_lines(buf, replacement.row, replacement.row, true, replacement.new)
  end
end

---@param buf integer
---@param replacements codex.Replacement[] that do not overlap
return function(buf, replacements)
  local steps = {}
  for index, replacement in ipairs(replacements) do
    steps[index] = {
      index = index,
      from = replacement.row,
      to = replacement.row + #replacement.old,
      change = function()
        replace(buf, replacement)
      end,
    }
  end
  -- From the bottom up, so that the rows of the remaining steps stay true.
  table.sort(steps, function(one, other)
    if one.to ~= other.to then
      return one.to > other.to
    end
    return one.index > other.index
  end)
  hunk_edit.in_steps(buf, steps)
end
