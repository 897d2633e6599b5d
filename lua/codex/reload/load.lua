--- Puts a file's new contents into its buffer as one edit, and tells Neovim that the two agree.
local disk = require("codex.reload.disk")
local edits = require("codex.reload.edits")

local M = {}

local api = vim.api

--- Runs `act` with no event ignored, because reloading relies on the plugin's own autocommands.
---@generic T
---@param buf integer
---@param act fun(buf: integer): T
---@return T
function M.with_events(buf, act)
  local ignored = vim.o.eventignore
  local by_window = {}
  for _, win in ipairs(vim.fn.exists("+eventignorewin") == 1 and vim.fn.win_findbuf(buf) or {}) do
    if vim.wo[win].eventignorewin ~= "" then
      by_window[win] = vim.wo[win].eventignorewin
      vim.wo[win][0].eventignorewin = ""
    end
  end
  vim.o.eventignore = ""
  local ok, result = pcall(act, buf)
  vim.o.eventignore = ignored
  for win, events in pairs(by_window) do
    vim.wo[win][0].eventignorewin = events
  end
  assert(ok, result)
  return result
end

--- Whether a plugin stands between the buffer and its file, as for an archive or an encrypted file.
---@param buf integer
---@return boolean
local function is_translated(buf)
  local path = api.nvim_buf_get_name(buf)
  local names = { path, vim.fs.basename(path), vim.fn.bufname(buf) }
  local events = { "BufReadCmd", "BufWriteCmd", "BufReadPre", "FileReadPost" }
  return vim.iter(api.nvim_get_autocmds({ event = events })):any(function(each)
    if each.buflocal or each.pattern == "*" then
      return vim.endswith(each.event, "Cmd")
        and (not each.buflocal or each.pattern == ("<buffer=%d>"):format(buf))
    end
    local ok, at = pcall(vim.fn.match, names, vim.fn.glob2regpat(each.pattern))
    return ok and at >= 0
  end)
end

---@param buf integer
---@param undoreload integer
local function edit(buf, undoreload)
  local own = vim.o.undoreload
  vim.o.undoreload = undoreload
  local ok, err = pcall(api.nvim_buf_call, buf, function()
    local view = vim.fn.winsaveview()
    vim.cmd("silent keepalt edit!")
    vim.fn.winrestview(view)
  end)
  vim.o.undoreload = own
  assert(ok, err)
end

---@type table<integer, integer?> by buffer: the writes that Neovim counted for `mark_as_saved`
local feigned_writes = {}

---@param buf integer
---@return integer how often the buffer was written to its file, whatever events that fired
function M.count_writes(buf)
  return vim.fn.undotree(buf).save_last - (feigned_writes[buf] or 0)
end

--- Makes Neovim take the buffer and its file as the same. Only a read or a write updates the time that
--- Neovim has for the file, so this makes a write that an autocommand takes over, and that touches no
--- file.
---@param buf integer
function M.mark_as_saved(buf)
  local handler = api.nvim_create_autocmd("BufWriteCmd", {
    buffer = buf,
    callback = function()
      vim.bo[buf].modified = false
    end,
  })
  local writes = M.count_writes(buf)
  local may_write = vim.o.write
  vim.o.write = true
  local ok, err = pcall(api.nvim_buf_call, buf, function()
    vim.cmd("silent keepalt lockmarks write!")
  end)
  vim.o.write = may_write
  api.nvim_del_autocmd(handler)
  feigned_writes[buf] = vim.fn.undotree(buf).save_last - writes
  assert(ok, err)
end

---@param buf integer
function M.end_undo_step(buf)
  api.nvim_buf_call(buf, function()
    vim.cmd("noautocmd let &l:undolevels = &l:undolevels")
  end)
end

---@param buf integer
local function patch(buf)
  local lines, form = disk.read(buf)
  local options = vim.bo[buf]
  local modifiable = options.modifiable
  local readonly = options.readonly
  options.modifiable = true
  options.readonly = false
  M.end_undo_step(buf)
  local ok, err = pcall(edits.apply, buf, lines)
  M.end_undo_step(buf)
  options.readonly = readonly
  for name, value in pairs(form) do
    if options[name] ~= value then
      options[name] = value
    end
  end
  options.modifiable = modifiable
  assert(ok, err)
  M.with_events(buf, M.mark_as_saved)
end

--- Writes the undo file again. Neovim accepts one only for the text that it was written with.
---@param buf integer
local function write_undo_file(buf)
  local undo_file = vim.bo[buf].undofile and vim.fn.undofile(api.nvim_buf_get_name(buf)) or ""
  if undo_file ~= "" then
    api.nvim_buf_call(buf, function()
      -- The reload has worked even if 'undodir' cannot be written to.
      vim.cmd("silent! wundo " .. vim.fn.fnameescape(undo_file))
    end)
  end
end

--- Reads the file into its buffer. A renamed buffer needs this too: Neovim takes it for changed until it
--- is read or written.
---@param buf integer without unsaved edits
function M.reopen(buf)
  if is_translated(buf) then
    edit(buf, -1)
  else
    patch(buf)
  end
  write_undo_file(buf)
end

---@param buf integer without unsaved edits
function M.update(buf)
  M.reopen(buf)
  api.nvim_buf_call(buf, function()
    pcall(api.nvim_exec_autocmds, "FileChangedShellPost", { buffer = buf, modeline = false })
  end)
end

return M
