--- Reloads buffers when the file system reports a change. This is for a terminal that is not linked,
--- whose turns send no events.
local folder_watch = require("codex.reload.folder_watch")
local fs = require("codex.base.fs")
local reload = require("codex.reload")

local M = {}

-- A file is often written in several steps, so the reload waits this long after the last.
local SETTLE_MS = 50

---@type table<string, true>
local roots = {}
---@type table<string, integer>
local buffers = {}
local timer = assert(vim.uv.new_timer())

---@param path string
local function on_change(path)
  if not buffers[path] then
    return
  end
  timer:start(
    SETTLE_MS,
    0,
    vim.schedule_wrap(function()
      local root = vim.iter(pairs(roots)):find(function(each)
        return fs.contains(each, path)
      end)
      reload.refresh(root or next(roots) or "", {})
    end)
  )
end

local watch_folders = folder_watch(on_change)

local function update()
  buffers = next(roots) and reload.by_path() or {}
  watch_folders(buffers)
end

---@param root string
---@param on boolean
function M.watch(root, on)
  roots[root] = on or nil
  local group = vim.api.nvim_create_augroup("codex.watch", {})
  if next(roots) then
    local events = { "BufReadPost", "BufNewFile", "BufFilePost", "BufWritePost", "BufUnload" }
    vim.api.nvim_create_autocmd(events, { group = group, callback = vim.schedule_wrap(update) })
  end
  update()
  if on then
    reload.refresh(root, {})
  end
end

return M
