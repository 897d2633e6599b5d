--- Moves to the next or previous hunk, through all of a workspace's files and round again.
local buffers = require("codex.hunks.buffers")
local files = require("codex.hunks.files")
local layout = require("codex.editor.layout")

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

---@param root string
---@param steps integer backwards if negative
---@return boolean ok, string? err
function M.go(root, steps)
  local here = files.key_of(vim.api.nvim_get_current_buf())
  local line = vim.fn.line(".")
  local stops = {}
  local before = 0
  local reached = 0
  local others = 0
  for _, file in ipairs(M.files_of(root)) do
    others = others + (file.is_whole and #file.listed or 0)
    for _, hunk in ipairs(file.is_whole and {} or files.listed(file)) do
      stops[#stops + 1] = { file = file, first = hunk.first }
      if file.path < here or (file.path == here and hunk.last < line) then
        before = #stops
      end
      if file.path < here or (file.path == here and hunk.first <= line) then
        reached = #stops
      end
    end
  end
  if #stops == 0 and others > 0 then
    return false, "The hunks left have no lines to show. Use :CodexKeep! or :CodexRevert!."
  elseif #stops == 0 then
    return false, buffers.why_none(root)
  end
  local stop = stops[((steps > 0 and reached or before + 1) + steps - 1) % #stops + 1]
  vim.cmd("normal! m'")
  if stop.file.path ~= here then
    local tracker = files.tracker_of(stop.file)
    local ok, result = pcall(enter, tracker and tracker.buf or vim.fn.bufadd(stop.file.path))
    if not ok then
      return false, tostring(result):match("E%d+: [^\n]*") or tostring(result)
    elseif not result then
      return false, ("%s was not opened."):format(vim.fn.fnamemodify(stop.file.path, ":~:."))
    end
  end
  vim.api.nvim_win_set_cursor(0, { math.min(stop.first, vim.fn.line("$")), 0 })
  -- The hunk is centred, so that its old lines are in view too.
  vim.cmd("normal! ^zvzz")
  return true
end

return M
