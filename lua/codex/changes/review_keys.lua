--- Makes the review commands work in the diffs of :CodexChanges, on the hunks of the real files.
local counted = require("codex.base.counted")
local files = require("codex.hunks.files")
local skip_animation = require("codex.editor.skip_animation")

local M = {}

---@param path string
---@return codex.ListedHunk[] hunks that are left to judge, at the lines that the diff shows
local function pending_in(path)
  return files.by_path[path] and files.by_path[path].listed or {}
end

---@param file codex.FileView
---@return string
function M.note_on(file)
  local count = #pending_in(file.path)
  return count == 0 and " · no hunks left" or (" · %s left"):format(counted(count, "hunk"))
end

--- In the list a row stands for its whole file. Both sides of the diff stand for the lines after the turn.
---@param view codex.DiffView
---@param first integer
---@param last integer
---@return codex.RealLines[]
local function lines_at(view, first, last)
  local shown = view.options.files
  local win = vim.api.nvim_get_current_win()
  if win == view.wins.head then
    local above = vim.fn.line("$") - #shown
    return vim.tbl_map(function(file)
      return { path = file.path, first = 1, last = math.huge }
    end, vim.list_slice(shown, math.max(1, first - above), math.max(0, last - above)))
  elseif win == view.wins.before then
    first = vim.fn.line(".", view.wins.after)
    last = first
  end
  return { { path = shown[view.index].path, first = first, last = last } }
end

---@param view codex.DiffView
---@param steps integer
---@return boolean
local function step(view, steps)
  local line = vim.fn.line(".", view.wins.after)
  local stops = {}
  local before = 0
  local reached = 0
  for index, file in ipairs(view.options.files) do
    for _, hunk in ipairs(pending_in(file.path)) do
      table.insert(stops, { index = index, line = hunk.first })
      if index < view.index or (index == view.index and hunk.last < line) then
        before = #stops
      end
      if index < view.index or (index == view.index and hunk.first <= line) then
        reached = #stops
      end
    end
  end
  if #stops > 0 then
    local stop = stops[((steps > 0 and reached or before + 1) + steps - 1) % #stops + 1]
    view:go(stop.index, stop.line)
    vim.api.nvim_set_current_win(view.wins.after)
    skip_animation()
  end
  return #stops > 0
end

---@param get_view fun(): codex.DiffView
---@param after_revert fun()
---@return codex.StandIn
function M.stand_in(get_view, after_revert)
  return {
    lines_at = function(first, last)
      return lines_at(get_view(), first, last)
    end,
    step = function(steps)
      return step(get_view(), steps)
    end,
    after_revert = after_revert,
  }
end

return M
