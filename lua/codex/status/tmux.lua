--- Asks tmux whether the user is in Neovim's pane, and at which terminal they are.
local user_terminal = require("codex.status.user_terminal")

local M = {}

local TIMEOUT_MS = 2000

local FORMAT = table.concat({
  "#{client_activity}",
  "#{client_tty}",
  "#{client_control_mode}",
  "#{client_termname}",
  "#{client_termtype}",
  "#{pane_id}",
  "#{W:#{P:#{pane_id} }}",
}, "|")

---@class codex.TmuxClient
---@field used_at integer
---@field tty string
---@field is_control boolean its tty carries tmux's control protocol, as with `tmux -CC`
---@field names codex.TerminalNames
---@field is_in_pane boolean
---@field is_in_session boolean

---@class codex.TmuxPane
---@field is_active boolean some client has its cursor in the pane
---@field client codex.TmuxClient? the terminal that the user typed in last

---@param line string
---@return codex.TmuxClient
local function client_of(line)
  local fields = vim.split(line, "|", { plain = true })
  return {
    used_at = tonumber(fields[1]) or 0,
    tty = fields[2] or "",
    is_control = fields[3] == "1",
    names = { term = fields[4] or "", program = fields[5] or "" },
    is_in_pane = fields[6] == vim.env.TMUX_PANE,
    is_in_session = vim.list_contains(vim.split(fields[7] or "", " "), vim.env.TMUX_PANE),
  }
end

---@param listing string
---@return codex.TmuxPane
local function pane_of(listing)
  ---@type codex.TmuxPane
  local pane = { is_active = false }
  for line in listing:gmatch("[^\n]+") do
    local client = client_of(line)
    pane.is_active = pane.is_active or client.is_in_pane
    if not client.is_control and (not pane.client or client.used_at > pane.client.used_at) then
      pane.client = client
    end
  end
  return pane
end

---@param on_done fun(pane: codex.TmuxPane?) gets nothing outside tmux, or if tmux does not answer
function M.look(on_done)
  -- A GUI that was started from tmux has its variables too.
  local is_inside = vim.env.TMUX and vim.env.TMUX_PANE and user_terminal.is_attached()
  if not is_inside or vim.fn.executable("tmux") == 0 then
    return on_done(nil)
  end
  local command = { "tmux", "list-clients", "-F", FORMAT }
  vim.system(
    command,
    { timeout = TIMEOUT_MS },
    vim.schedule_wrap(function(result)
      if result.code == 0 then
        on_done(pane_of(result.stdout))
      else
        on_done(nil)
      end
    end)
  )
end

--- Writes to the client's terminal. It does not wait, since a stalled ssh connection would hold Neovim up.
---@param client codex.TmuxClient
---@param bytes string
function M.write(client, bytes)
  local flags = vim.uv.constants.O_WRONLY + vim.uv.constants.O_NOCTTY + vim.uv.constants.O_NONBLOCK
  local tty = vim.uv.fs_open(client.tty, flags, 0)
  if tty then
    vim.uv.fs_write(tty, bytes)
    vim.uv.fs_close(tty)
  end
end

return M
