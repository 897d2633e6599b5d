--- Keeps the table of files with hunks up to date, from what the host reports and what happens to buffers.
local channel = require("codex.editor.channel")
local draw = require("codex.hunks.draw")
local files = require("codex.hunks.files")
local host = require("codex.host")
local reload = require("codex.reload")
local request = require("codex.host.request")

local M = {}

--- By path: the versions that edits in the buffer have replaced. The host may still send one of them, until
--- it has caught up.
---@type table<string, table<string, true>>
local replaced = {}

--- Like `files.put`, for hunks that were made in the buffer, and that the host has yet to hear of.
---@param file codex.HunkFile
---@param buf integer
function M.put_ahead(file, buf)
  local known = files.by_path[file.path]
  if known and not known.buf then
    replaced[file.path] = replaced[file.path] or {}
    replaced[file.path][known.version] = true
  end
  files.put(file, buf)
end

---@param changed codex.HunkFile[]
---@param dropped string[]
function M.update(changed, dropped)
  for _, path in ipairs(dropped) do
    files.drop(path)
    replaced[path] = nil
  end
  local buffers = reload.by_path()
  for _, file in ipairs(changed) do
    if not vim.tbl_get(replaced, file.path, file.version) then
      replaced[file.path] = nil
      files.put(file, buffers[file.path])
    end
  end
end

local group = vim.api.nvim_create_augroup("codex.hunks", {})

--- Runs `callback` at those events of a buffer whose file has hunks.
---@param events string[]
---@param callback fun(file: codex.HunkFile|{ buf: integer? }, buf: integer)
local function on_buffer(events, callback)
  vim.api.nvim_create_autocmd(events, {
    group = group,
    callback = function(event)
      local file = next(files.by_path) and files.by_path[files.key_of(event.buf)]
      if file then
        callback(file, event.buf)
      end
    end,
  })
end

on_buffer({ "BufReadPost", "BufNewFile", "BufEnter", "BufFilePost" }, files.track)
on_buffer({ "FileChangedShellPost" }, files.learn_from_disk)

on_buffer({ "BufWritePost" }, function(file)
  local tracker = files.tracker_of(file)
  local gone = {}
  local is_gone = {}
  for _, hunk in ipairs(tracker and tracker:places() and tracker.hunks or {}) do
    if hunk.is_gone then
      table.insert(gone, hunk.id)
      is_gone[hunk.id] = true
    end
  end
  for _, hunk in ipairs(file.hunks) do
    hunk.is_gone = is_gone[hunk.id]
  end
  channel.notify("hunks.buffer_left", { root = file.root, path = file.path, gone = gone })
end)

-- A hidden buffer's hunks are listed as the file on disk has them. Until the host reports those, the
-- buffer's stand in.
on_buffer({ "BufHidden" }, function(file)
  if not file.buf then
    files.set_listed(file, files.listed(file))
    channel.notify("hunks.buffer_left", { root = file.root, path = file.path })
  end
end)

on_buffer({ "BufUnload", "BufFilePre" }, function(file, buf)
  local tracker = files.tracker_of(file)
  if file.buf then
    files.drop(file.path)
  elseif tracker then
    tracker.is_stopped = true
    files.redraw()
    draw.clear(buf)
    channel.notify("hunks.buffer_left", { root = file.root, path = file.path })
  end
end)

vim.api.nvim_create_autocmd(
  { "WinScrolled", "BufWinEnter", "TabEnter" },
  { group = group, callback = files.redraw }
)
vim.api.nvim_create_autocmd(
  "OptionSet",
  { group = group, pattern = { "tabstop", "diff" }, callback = files.redraw }
)

-- A restarted host is asked to read the stored hunks, since only then does it watch for commits.
host.on_attach(function(is_restart)
  local roots = {}
  for _, file in pairs(is_restart and files.by_path or {}) do
    roots[file.root] = true
  end
  for root in pairs(roots) do
    vim.schedule(function()
      request.post("hunks_load", nil, { root = root })
    end)
  end
end)

return M
