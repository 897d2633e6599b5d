--- Notices each write by this Neovim, and tells the turns' logs and `on_save`.
---
--- A write fires no event inside another autocommand, under :noautocmd or with 'eventignore'. But a
--- buffer counts its writes. So we hold a copy of each buffer's file, and when the file changes, the
--- count tells whether the buffer wrote it. We look when the file system reports a change, and at the
--- latest when the buffer is next edited, when it is unloaded and when the host asks.
local file_copy = require("codex.changes.file_copy")
local folder_watch = require("codex.reload.folder_watch")
local fs = require("codex.base.fs")
local load = require("codex.reload.load")
local save_log = require("codex.changes.save_log")

local M = {}

local api = vim.api

-- A command may write to an open file without a pause.
local LOOK_EVERY_MS = 100
-- File times come from a coarse clock.
local FILE_CLOCK_LAG_MS = 20

---@class codex.RawSave
---@field path string
---@field began integer
---@field at integer
---@field before codex.RawSide?
---@field after codex.RawSide?
---@field is_too_large boolean? a side is not known, for whatever reason

---@class codex.FollowedFile
---@field name string the buffer's
---@field path string with links resolved
---@field copy codex.FileCopy
---@field tick integer the buffer's `changedtick` after its last edit or our last look

---@type fun(save: codex.RawSave)?
M.on_save = nil

---@type table<integer, codex.FollowedFile?> by buffer
local followed = {}
---@type table<integer, integer?> by buffer: its count of writes when we last looked
local counted = {}
---@type table<string, string?> by path: the version that was last reported
local reported = {}
---@type table<string, true?>
local wanted_by = {}
local all_looked_at = 0
local timer = assert(vim.uv.new_timer())

local function look_soon()
  if not timer:is_active() then
    local wait = math.max(0, math.min(all_looked_at - save_log.now(), 0) + LOOK_EVERY_MS)
    timer:start(wait, 0, vim.schedule_wrap(M.look))
  end
end

--- After `:noautocmd wqa` no buffer can be asked any more, so a file that changes then may be a save.
---@param path string
local function log_at_exit(path)
  for _, file in pairs(followed) do
    if file.path == path and not file_copy.is_current(file.copy, path) then
      file.copy = file_copy.read(path)
      save_log.add(path)
    end
  end
end

local watch_folders = folder_watch(function(path)
  if vim.v.exiting == vim.NIL then
    look_soon()
  else
    log_at_exit(path)
  end
end)

---@param path string
---@param before codex.FileCopy? absent if it is not known what the write did
---@param after codex.FileCopy
---@param began integer?
local function report(path, before, after, began)
  local at = save_log.now()
  local save = { path = path, began = math.min(began or at, at), at = at }
  if before and not before.is_unknown and not after.is_unknown then
    save.before = before.side
    save.after = after.side
  else
    save.is_too_large = true
  end
  reported[path] = after.version
  save_log.add(path, at)
  if M.on_save then
    M.on_save(save)
  end
end

---@param buf integer
---@return integer how often the buffer was written since this was last asked
local function new_writes(buf)
  local known = counted[buf] or 0
  counted[buf] = load.count_writes(buf)
  return counted[buf] - known
end

---@param copy codex.FileCopy
---@return boolean
local function is_newly_written(copy)
  return copy.written_at >= all_looked_at - FILE_CLOCK_LAG_MS
end

--- Takes a new copy of the file, and reports the difference if the buffer has written it.
---@param file codex.FollowedFile
---@param is_written boolean
---@param is_own fun(copy: codex.FileCopy): boolean false if another program has written since
local function update(file, is_written, is_own)
  local before = file.copy
  local after = file_copy.read(file.path)
  file.copy = after
  local is_same_text = vim.deep_equal(before.side, after.side)
  if not is_written or (is_same_text and before.version == after.version) then
    return
  elseif is_same_text or is_own(after) then
    report(file.path, before, after, math.max(before.read_at, after.written_at))
  else
    report(file.path, nil, after)
  end
end

---@param buf integer
---@param is_own (fun(copy: codex.FileCopy): boolean)? by default, the file has the buffer's text
local function look_at(buf, is_own)
  local file = assert(followed[buf])
  local name = api.nvim_buf_get_name(buf)
  local writes = new_writes(buf)
  is_own = is_own or function(copy)
    return file_copy.has_text_of(copy, buf)
  end
  file.tick = api.nvim_buf_get_changedtick(buf)
  if name == file.name then
    return update(file, writes > 0, is_own)
  end
  -- The buffer has a new name, as after :saveas, and may have been written under either.
  update(file, writes > 0, is_own)
  file.name = name
  file.path = fs.real(name)
  file.copy = file_copy.read(file.path)
  if writes > 0 and is_newly_written(file.copy) then
    report(file.path, nil, file.copy)
  end
  look_soon()
end

--- Far cheaper than a look, which reads the file and the undo tree.
---@param buf integer
---@param file codex.FollowedFile
---@return boolean
local function has_file_changed(buf, file)
  return api.nvim_buf_get_name(buf) ~= file.name or not file_copy.is_current(file.copy, file.path)
end

---@param buf integer
local function look_if_changed(buf)
  local file = assert(followed[buf])
  if api.nvim_buf_get_changedtick(buf) ~= file.tick or has_file_changed(buf, file) then
    look_at(buf)
  end
end

--- These callbacks run whatever events are ignored.
---@param buf integer
---@param file codex.FollowedFile
local function attach(buf, file)
  local edited_at = 0
  api.nvim_buf_attach(buf, false, {
    on_lines = function(_, _, tick, first, last, new_last)
      if followed[buf] ~= file then
        return true
      end
      -- One command can make thousands of edits. A write between two of them takes a tick.
      local is_same_command = tick == file.tick + 1 and edited_at == vim.uv.now()
      file.tick = tick
      edited_at = vim.uv.now()
      if not is_same_command and has_file_changed(buf, file) then
        look_at(buf, function(copy)
          local is_reloading = vim.b[buf].codex_is_behind
          local edit = { first = first, last = last, new_last = new_last }
          return not is_reloading and file_copy.has_text_of(copy, buf, edit)
        end)
      end
    end,
    on_reload = function()
      if followed[buf] == file then
        look_at(buf, function()
          return false
        end)
      end
    end,
    on_detach = function()
      if followed[buf] == file then
        look_if_changed(buf)
        followed[buf] = nil
        look_soon()
      end
    end,
  })
end

---@param buf integer
---@param how { is_unwritten: boolean }? whether a count of writes is old, as one from an undo file
local function follow(buf, how)
  local name = not followed[buf] and api.nvim_buf_is_loaded(buf) and fs.file_of(buf)
  if not name then
    return
  end
  local path = fs.real(name)
  local file = { name = name, path = path, copy = file_copy.read(path), tick = vim.b[buf].changedtick }
  followed[buf] = file
  attach(buf, file)
  if new_writes(buf) > 0 and not (how and how.is_unwritten) and is_newly_written(file.copy) then
    report(path, nil, file.copy)
  end
  look_soon()
end

--- A buffer does not count `:write other`. The only trace is that `other` becomes the alternate file.
local function look_at_alternate()
  local buf = vim.fn.bufnr("#")
  local name = buf > 0 and not api.nvim_buf_is_loaded(buf) and fs.file_of(buf)
  if not name then
    return
  end
  local path = fs.real(name)
  local copy = file_copy.read(path)
  if reported[path] ~= copy.version and is_newly_written(copy) and file_copy.has_text_of(copy, 0) then
    report(path, nil, copy)
  end
end

--- Reports every write so far that has not been reported.
function M.look()
  if not next(wanted_by) then
    return
  end
  local began = save_log.now()
  local paths = {}
  for _, buf in ipairs(api.nvim_list_bufs()) do
    follow(buf)
    if followed[buf] then
      look_if_changed(buf)
      paths[followed[buf].path] = true
    end
  end
  look_at_alternate()
  watch_folders(paths)
  all_looked_at = began
  timer:stop()
end

--- The events of a write give its exact sides, also for a file that has no buffer.
---@param group integer
local function listen_to_writes(group)
  ---@type table<string, codex.FileCopy?> by the name that is being written
  local started = {}
  api.nvim_create_autocmd({ "BufWritePre", "FileWritePre", "FileAppendPre" }, {
    group = group,
    callback = function(event)
      follow(event.buf)
      if followed[event.buf] then
        look_at(event.buf)
      end
      started[event.match] = file_copy.read(fs.real(event.match))
    end,
  })
  api.nvim_create_autocmd({ "BufWritePost", "FileWritePost", "FileAppendPost" }, {
    group = group,
    callback = function(event)
      local path = fs.real(event.match)
      local before = started[event.match]
      local after = file_copy.read(path)
      local file = followed[event.buf]
      started[event.match] = nil
      if file and file.path == path then
        -- If a formatter has edited the buffer since the write, that write is reported already.
        before = file.copy
        file.copy = after
        new_writes(event.buf)
      end
      report(path, before, after, before and before.read_at)
    end,
  })
end

---@param group integer
local function start(group)
  all_looked_at = save_log.now()
  for _, buf in ipairs(api.nvim_list_bufs()) do
    follow(buf, { is_unwritten = true })
  end
  api.nvim_create_autocmd({ "BufReadPost", "BufNewFile", "BufFilePost", "BufEnter", "InsertEnter" }, {
    group = group,
    callback = function(event)
      follow(event.buf, { is_unwritten = event.event == "BufReadPost" })
    end,
  })
  api.nvim_create_autocmd({ "VimLeavePre", "VimLeave" }, { group = group, callback = M.look })
  listen_to_writes(group)
  M.look()
end

--- Writes are followed for as long as anyone wants them.
---@param who "host"|"other turns"
---@param is_wanted boolean
function M.want(who, is_wanted)
  local was_wanted = next(wanted_by) ~= nil
  wanted_by[who] = is_wanted or nil
  if was_wanted == (next(wanted_by) ~= nil) then
    return
  end
  local group = api.nvim_create_augroup("codex.writes", {})
  if is_wanted then
    return start(group)
  end
  followed = {}
  reported = {}
  watch_folders({})
end

return M
