--- The buffers with unsaved edits that a landing has to merge into.
local edits = require("codex.reload.edits")
local fs = require("codex.base.fs")
local load = require("codex.reload.load")
local reload = require("codex.reload")
local utf8 = require("codex.base.utf8")

local M = {}

---@param paths string[]
---@return codex.UnsavedBuffer[]
function M.unsaved(paths)
  local buffers = reload.by_path()
  local found = {}
  for _, path in ipairs(paths) do
    local buf = buffers[path]
    if buf and vim.bo[buf].modified then
      local lines = vim.tbl_map(utf8.repair, vim.api.nvim_buf_get_lines(buf, 0, -1, false))
      table.insert(found, { path = path, tick = vim.b[buf].changedtick, lines = lines })
    end
  end
  return found
end

---@param folder string
---@return boolean
function M.has_unsaved_in(folder)
  for path, buf in pairs(reload.by_path()) do
    if vim.bo[buf].modified and fs.contains(folder, path) then
      return true
    end
  end
  return false
end

---@param buf integer
---@param lines string[]
local function put(buf, lines)
  load.end_undo_step(buf)
  edits.apply(buf, #lines > 0 and lines or { "" })
  load.end_undo_step(buf)
  -- The buffer now has what changed on disk, so a later :write must not warn of that change.
  load.with_events(buf, load.mark_as_saved)
  vim.bo[buf].modified = true
end

---@param merged codex.UnsavedBuffer[]
---@return codex.UnsavedBuffer[] edited_since
function M.merge(merged)
  local buffers = reload.by_path()
  local edited_since = {}
  for _, each in ipairs(merged) do
    local buf = buffers[each.path]
    if buf and vim.b[buf].changedtick == each.tick then
      put(buf, each.lines)
    else
      table.insert(edited_since, each.path)
    end
  end
  return M.unsaved(edited_since)
end

return M
