--- Brings buffers up to date with their files. Never prompts, and never overwrites an edit.
local compare = require("codex.reload.compare")
local deletions = require("codex.reload.deletions")
local fs = require("codex.base.fs")
local is_midway = require("codex.editor.is_midway")
local load = require("codex.reload.load")
local log = require("codex.editor.log")
local rename = require("codex.reload.rename")
local user_events = require("codex.editor.user_events")

local M = {}

local RETRY_MS = 25

---@return table<string, integer> buffers by the real path of their file
function M.by_path()
  local buffers = {}
  for _, buf in ipairs(vim.api.nvim_list_bufs()) do
    local file = vim.api.nvim_buf_is_loaded(buf) and vim.bo[buf].buftype == "" and fs.file_of(buf)
    if file then
      buffers[fs.real(file)] = buf
    end
  end
  return buffers
end

---@param paths string[]
---@return string[] the paths whose buffer has unsaved edits
function M.unsaved(paths)
  local buffers = M.by_path()
  return vim.tbl_filter(function(path)
    local buf = buffers[fs.real(path)]
    return buf ~= nil and vim.bo[buf].modified
  end, paths)
end

--- Whether the buffer's file did not exist when it was opened. :checktime would prompt for such a buffer,
--- and only :file tells.
---@param buf integer
---@return boolean
local function is_new(buf)
  local info = vim.api.nvim_buf_call(buf, function()
    return vim.fn.execute("file")
  end)
  return info:match('^.*"(.*)$'):find(vim.fn.gettext("[New]"), 1, true) ~= nil
end

--- Sets an option without firing OptionSet, at which Neovim 0.13 restarts its file watchers and forgets
--- their changes.
---@param buf integer
---@param command string
local function set_locally(buf, command)
  vim.api.nvim_buf_call(buf, function()
    vim.cmd("noautocmd " .. command)
  end)
end

---@alias codex.Fate "reloaded"|"conflict"|"deleted"

---@param buf integer
---@return codex.Fate?
local function check_time(buf)
  local fate
  local handler = vim.api.nvim_create_autocmd("FileChangedShell", {
    buffer = buf,
    callback = function()
      local reason = vim.v.fcs_reason
      if reason == "deleted" or reason == "conflict" then
        fate = reason
      elseif not vim.bo[buf].modified then
        fate = "reloaded"
      else
        fate = nil
      end
      vim.v.fcs_choice = ""
    end,
  })
  -- With 'autoread', Neovim would reload the buffer without running the handler.
  local own = vim.api.nvim_get_option_value("autoread", { buf = buf })
  set_locally(buf, "setlocal noautoread")
  pcall(vim.cmd.checktime, { args = { tostring(buf) }, mods = { silent = true } })
  if own == nil then
    set_locally(buf, "set autoread<")
  elseif own then
    set_locally(buf, "setlocal autoread")
  else
    set_locally(buf, "setlocal noautoread")
  end
  pcall(vim.api.nvim_del_autocmd, handler)
  return fate
end

---@param path string
---@return string
local function version_of(path)
  local stat = vim.uv.fs_stat(path)
  return stat and ("%d.%d:%d"):format(stat.mtime.sec, stat.mtime.nsec, stat.size) or "gone"
end

---@param buf integer
---@param path string
---@return codex.Fate?
local function check(buf, path)
  local version = version_of(path)
  if vim.b[buf].codex_seen == version then
    return nil
  end
  local fate
  if version ~= "gone" and (vim.b[buf].codex_is_behind or is_new(buf)) then
    fate = vim.bo[buf].modified and "conflict" or "reloaded"
  else
    fate = load.with_events(buf, check_time)
  end
  -- :checktime reports a change only once. `codex_is_behind` remembers it, in case the file cannot be
  -- read now or changes again during the read.
  vim.b[buf].codex_is_behind = fate == "reloaded" or nil
  if fate == "reloaded" then
    load.update(buf)
    vim.b[buf].codex_is_behind = version_of(path) ~= version or nil
  end
  vim.b[buf].codex_seen = version
  return fate
end

---@param buffers integer[]
---@param message string with `%s` for their names
local function warn(buffers, message)
  local names = vim.tbl_map(function(buf)
    return vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buf), ":~:.")
  end, buffers)
  if #names > 0 then
    log.notify("warn", message:format(table.concat(names, ", ")), { is_unasked = true })
  end
end

---@param root string
---@param touched codex.Touched[]
local function reload(root, touched)
  local buffers = M.by_path()
  local changed = {}
  for _, file in ipairs(touched) do
    changed[file.from] = true
    changed[file.to] = true
    local buf = buffers[fs.real(file.from)]
    if buf and not buffers[fs.real(file.to)] and not vim.bo[buf].modified then
      pcall(rename, buf, file.to)
      buffers = M.by_path()
    end
  end
  local fates = { reloaded = {}, conflict = {}, deleted = {}, unreadable = {} }
  for path, buf in pairs(M.by_path()) do
    local ok, fate = pcall(check, buf, path)
    if not ok and vim.api.nvim_buf_is_loaded(buf) then
      log.write("warn", ("Reloading %s: %s"):format(path, fate))
      vim.b[buf].codex_seen = version_of(path)
      table.insert(fates.unreadable, buf)
    elseif ok and fate then
      changed[path] = true
      table.insert(fates[fate], buf)
    end
  end

  if #fates.conflict > 0 then
    compare.last_conflict = fates.conflict[1]
  end
  warn(fates.conflict, "%s changed on disk; your edits stay. See :CodexCompare.")
  deletions.warn(root, fates.deleted)
  warn(fates.unreadable, "%s changed on disk but could not be reloaded. Try :edit.")
  if next(changed) then
    local paths = vim.tbl_keys(changed)
    table.sort(paths)
    user_events.emit("FilesChanged", { root = root, paths = paths })
  end
end

--- Whether a reload must wait: Neovim forbids edits now, or the user is in the middle of something that
--- an edit would upset.
---@return boolean
local function must_wait()
  -- This call tests for the text lock. Neovim checks the lock before it notices that the buffer is
  -- invalid.
  local _, refusal = pcall(vim.api.nvim_buf_set_lines, -1, 0, 0, false, {})
  return tostring(refusal):find("E565") ~= nil or is_midway() or vim.fn.state("max") ~= ""
end

---@type table<string, codex.Touched[]> by root
local waiting = {}
local retry = assert(vim.uv.new_timer())

local function catch_up()
  if must_wait() then
    -- No one event marks the end of every reason to wait, so this polls.
    retry:start(RETRY_MS, 0, vim.schedule_wrap(catch_up))
    return
  end
  local due = waiting
  waiting = {}
  for root, touched in pairs(due) do
    reload(root, touched)
  end
end

---@return boolean whether a reload has been put off
function M.is_waiting()
  return next(waiting) ~= nil
end

--- Reloads whatever has changed. It checks every buffer, since a shell command does not say what it
--- changed.
---@param root string
---@param touched codex.Touched[] files that are known to have changed
function M.refresh(root, touched)
  waiting[root] = vim.list_extend(waiting[root] or {}, touched)
  catch_up()
end

return M
