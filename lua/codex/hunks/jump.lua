--- Moves to the next or previous hunk, through all of a workspace's files and round again.
local buffers = require("codex.hunks.buffers")
local files = require("codex.hunks.files")
local layout = require("codex.editor.layout")
local skip_animation = require("codex.editor.skip_animation")

local M = {}

---@class codex.Hunk
---@field path string
---@field first integer
---@field last integer
---@field kind "add"|"change"|"delete"

---@param root string
---@return (codex.HunkFile|{ buf: integer? })[] in the order of their paths
function M.files_of(root)
  local found = vim.tbl_filter(function(file)
    return file.root == root
  end, vim.tbl_values(files.by_path))
  table.sort(found, function(a, b)
    return a.path < b.path
  end)
  return found
end

---@param buf integer
---@return boolean is_entered false if the user backed out at a swap file
local function enter(buf)
  vim.bo[buf].buflisted = true
  local win = layout.open_file(buf)
  if win then
    vim.api.nvim_set_current_win(win)
  end
  return win ~= nil
end

---@alias codex.HunkStop { file: codex.HunkFile, id: string }

--- The hunks that have lines, in order. `before` of them end above the cursor, and `reached` begin at it or above.
---@param root string
---@return codex.HunkStop[] stops
---@return integer before
---@return integer reached
local function stops_in(root)
  local here = files.key_of(vim.api.nvim_get_current_buf())
  local line = vim.fn.line(".")
  local stops = {}
  local before = 0
  local reached = 0
  for _, file in ipairs(M.files_of(root)) do
    for _, hunk in ipairs(file.is_whole and {} or files.listed(file)) do
      stops[#stops + 1] = { file = file, id = hunk.id }
      if file.path < here or (file.path == here and hunk.last < line) then
        before = #stops
      end
      if file.path < here or (file.path == here and hunk.first <= line) then
        reached = #stops
      end
    end
  end
  return stops, before, reached
end

--- Whether hunks are left, and none of them has lines to go to.
---@param root string
---@return boolean
function M.has_only_whole_files(root)
  return files.count_in(root) > 0 and #stops_in(root) == 0
end

--- The first hunk after the cursor that is not to be skipped, going round if need be.
---@param root string
---@param is_skipped table<string, true> by id
---@return codex.HunkStop?
function M.stop_after(root, is_skipped)
  local stops, _, reached = stops_in(root)
  for steps = 1, #stops do
    local stop = stops[(reached + steps - 1) % #stops + 1]
    if not is_skipped[stop.id] then
      return stop
    end
  end
end

---@param stop codex.HunkStop
---@return boolean ok, string? err
function M.go_to(stop)
  local file = stop.file
  vim.cmd("normal! m'")
  if file.path ~= files.key_of(vim.api.nvim_get_current_buf()) then
    local tracker = files.tracker_of(file)
    local ok, result = pcall(enter, tracker and tracker.buf or vim.fn.bufadd(file.path))
    if not ok then
      return false, tostring(result):match("E%d+: [^\n]*") or tostring(result)
    elseif not result then
      return false, ("%s was not opened."):format(vim.fn.fnamemodify(file.path, ":~:."))
    end
  end
  local function is_wanted(hunk)
    return hunk.id == stop.id
  end
  -- A hidden buffer that has just been shown may not have been reloaded yet.
  local hunk = vim.iter(files.listed(file)):find(is_wanted) or vim.iter(file.listed):find(is_wanted)
  vim.api.nvim_win_set_cursor(0, { math.min(hunk and hunk.first or 1, vim.fn.line("$")), 0 })
  -- The hunk is centred, so that its old lines are in view too.
  vim.cmd("normal! ^zvzz")
  skip_animation()
  return true
end

---@param root string
---@param steps integer backwards if negative
---@return boolean ok, string? err
function M.go(root, steps)
  local stops, before, reached = stops_in(root)
  if #stops == 0 then
    return false, buffers.why_none(root)
  end
  return M.go_to(stops[((steps > 0 and reached or before + 1) + steps - 1) % #stops + 1])
end

return M
