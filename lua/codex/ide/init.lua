--- Neovim's side of Codex's `/ide`. It is loaded only once `ide.enabled` is turned on.
local channel = require("codex.editor.channel")
local config = require("codex.config")
local fs = require("codex.base.fs")
local host = require("codex.host")
local log = require("codex.editor.log")
local state = require("codex.editor.state")
local terminals = require("codex.terminal.list")

local M = {}

---@type codex.IdeStanding?
M.standing = nil

local keys = vim.api.nvim_create_namespace("codex.ide")
local used_at = vim.uv.now()
--- When the user last typed in each terminal.
---@type table<codex.Terminal, integer>
local key_at = setmetatable({}, { __mode = "k" })

local function note_use()
  used_at = vim.uv.now()
end

local function note_key()
  note_use()
  local terminal = terminals.get(vim.api.nvim_get_current_buf())
  if terminal and vim.api.nvim_get_mode().mode == "t" then
    key_at[terminal] = used_at
  end
end

--- Runs on VimLeave, when the host has already been killed. A live host would make the sockets again.
local function remove_sockets()
  local standing = M.standing
  local own = standing and standing.own and vim.uv.fs_lstat(standing.own)
  if standing and own then
    if (vim.uv.fs_lstat(standing.socket) or {}).ino == own.ino then
      vim.uv.fs_unlink(standing.socket)
    end
    vim.uv.fs_unlink(standing.own)
  end
end

---@return boolean
function M.is_enabled()
  return vim.tbl_get(config.get(), "ide", "enabled") == true
end

--- Applies `ide.enabled` after a `setup()`. It starts the host, so that a Codex in another terminal is served
--- too.
function M.apply()
  local group = vim.api.nvim_create_augroup("codex.ide", {})
  vim.on_key(M.is_enabled() and note_key or nil, keys)
  channel.notify("ide.wanted", true)
  if not M.is_enabled() then
    return
  end
  vim.api.nvim_create_autocmd("FocusGained", { group = group, callback = note_use })
  vim.api.nvim_create_autocmd("VimLeave", { group = group, callback = remove_sockets })
  vim.api.nvim_create_autocmd("VimSuspend", {
    group = group,
    callback = function()
      channel.notify("ide.suspended", M.offer("/"))
    end,
  })
  vim.api.nvim_create_autocmd("VimResume", {
    group = group,
    callback = function()
      channel.notify("ide.resumed", true)
    end,
  })
  local ok, err = host.start()
  if not ok then
    log.notify("error", tostring(err))
  end
end

---@param standing codex.IdeStanding?
function M.set_standing(standing)
  M.standing = standing
end

---@param folder string
---@return codex.IdeOffer
function M.offer(folder)
  local project = state.of(folder)
  local now = vim.uv.now()
  local terminal = vim.iter(terminals.running()):find(function(each)
    return fs.contains(each.root, folder)
  end)
  terminal = terminals.of_root(folder) or terminal
  return {
    files = project.files,
    active = project.active,
    cwd = fs.real(vim.fn.getcwd()),
    used_ms_ago = now - used_at,
    typed_ms_ago = terminal and now - math.max(terminal.typed_at, key_at[terminal] or 0),
  }
end

host.on_attach(function()
  if M.is_enabled() then
    channel.notify("ide.wanted", true)
  end
end)

return M
