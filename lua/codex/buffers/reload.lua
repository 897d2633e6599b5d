--- Brings buffers up to date with their files. Never prompts, and never overwrites an edit.
local log = require("codex.log")
local project = require("codex.project")

local M = {}

---@return table<string, integer> buffers by the real path of their file
function M.by_path()
  local buffers = {}
  for _, buf in ipairs(vim.api.nvim_list_bufs()) do
    local file = vim.api.nvim_buf_is_loaded(buf) and vim.bo[buf].buftype == "" and project.file_of(buf)
    if file then
      buffers[project.real(file)] = buf
    end
  end
  return buffers
end

---@param paths string[]
---@return string[] those whose buffer has unsaved edits
function M.unsaved(paths)
  local buffers = M.by_path()
  return vim.tbl_filter(function(path)
    local buf = buffers[project.real(path)]
    return buf ~= nil and vim.bo[buf].modified
  end, paths)
end

--- :checktime prompts for a buffer whose file did not exist, and only :file tells which those are.
---@param buf integer
---@return boolean
local function is_new(buf)
  local info = vim.api.nvim_buf_call(buf, function()
    return vim.fn.execute("file")
  end)
  return info:match('^.*"(.*)$'):find(vim.fn.gettext("[New]"), 1, true) ~= nil
end

---@param buf integer
local function edit(buf)
  vim.api.nvim_buf_call(buf, function()
    local view = vim.fn.winsaveview()
    vim.cmd("silent keepalt edit!")
    vim.fn.winrestview(view)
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
      fate = reason == "deleted" and reason or reason == "conflict" and reason or nil
      fate = fate or not vim.bo[buf].modified and "reloaded" or nil
      -- "edit" detects line endings afresh, but would forget an encoding that the user chose.
      local is_utf8 = vim.bo[buf].fileencoding == "utf-8" or vim.bo[buf].fileencoding == ""
      vim.v.fcs_choice = fate == "reloaded" and (is_utf8 and "edit" or "reload") or ""
    end,
  })
  -- With 'autoread' the handler would not run, and we could not tell what happened.
  local own = vim.api.nvim_get_option_value("autoread", { buf = buf })
  vim.bo[buf].autoread = false
  pcall(vim.cmd.checktime, { args = { tostring(buf) }, mods = { silent = true } })
  vim.api.nvim_buf_call(buf, function()
    vim.cmd(own == nil and "set autoread<" or own and "setlocal autoread" or "")
  end)
  pcall(vim.api.nvim_del_autocmd, handler)
  return fate
end

---@param buf integer
---@param path string
---@return codex.Fate?
local function check(buf, path)
  local stat = vim.uv.fs_stat(path)
  local seen = stat and ("%d.%d:%d"):format(stat.mtime.sec, stat.mtime.nsec, stat.size) or "gone"
  if vim.b[buf].codex_seen == seen then
    return nil
  end
  vim.b[buf].codex_seen = seen
  if not (stat and is_new(buf)) then
    return check_time(buf)
  elseif vim.bo[buf].modified then
    return "conflict"
  end
  edit(buf)
  return "reloaded"
end

---@param buf integer
---@param to string
local function rename(buf, to)
  local old = vim.api.nvim_buf_get_name(buf)
  -- A quickfix entry, or an earlier name, may have left an unloaded buffer with the new name.
  if pcall(vim.api.nvim_buf_set_name, buf, to) then
    edit(buf)
    for _, other in ipairs(vim.api.nvim_list_bufs()) do
      if vim.api.nvim_buf_get_name(other) == old and not vim.api.nvim_buf_is_loaded(other) then
        vim.api.nvim_buf_delete(other, {})
      end
    end
  end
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

--- Looks at every buffer, since a shell command does not say what it changed.
---@param root string
---@param touched { from: string, to: string }[] files that are known to have changed
function M.refresh(root, touched)
  local undoreload, changed = vim.o.undoreload, {}
  vim.o.undoreload = -1
  local buffers = M.by_path()
  for _, file in ipairs(touched) do
    changed[file.from], changed[file.to] = true, true
    local buf = buffers[project.real(file.from)]
    if buf and not buffers[project.real(file.to)] and not vim.bo[buf].modified then
      pcall(rename, buf, file.to)
    end
  end
  local fates = { reloaded = {}, conflict = {}, deleted = {} }
  for path, buf in pairs(M.by_path()) do
    local ok, fate = pcall(check, buf, path)
    if ok and fate then
      changed[path] = true
      table.insert(fates[fate], buf)
    end
  end
  vim.o.undoreload = undoreload

  if #fates.conflict > 0 then
    require("codex.buffers.compare").last_conflict = fates.conflict[1]
  end
  warn(fates.conflict, "%s changed on disk; your edits stay. See :CodexCompare.")
  warn(fates.deleted, "%s was deleted. Its buffer stays; :write brings it back.")
  if next(changed) then
    local paths = vim.tbl_keys(changed)
    table.sort(paths)
    require("codex.state").emit("FilesChanged", { root = root, paths = paths })
  end
end

return M
