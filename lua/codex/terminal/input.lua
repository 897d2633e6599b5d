--- Writes to a terminal for the host.
local pending = require("codex.host.pending")
local screen = require("codex.terminal.screen")
local terminals = require("codex.terminal.list")

local M = {}

local READ_MS = 1

--- Checks, records and writes in one step, so a dialog or a host crash cannot come between.
---@param buf integer
---@param bytes string
---@param guard codex.Guard?
---@return boolean written
function M.write(buf, bytes, guard)
  local is_paste = vim.startswith(bytes, "\27[200~")
  if guard and guard.cursor and not is_paste then
    -- Read any output that came while Neovim was busy: it may show a dialog, which this key could answer. One
    -- wait can read the output yet end before `on_stdout` has run, so there are two.
    vim.wait(READ_MS)
    vim.wait(READ_MS)
  end
  local terminal = terminals.get(buf)
  local now = vim.uv.hrtime() / 1e6
  if not terminals.is_alive(buf) then
    return false
  elseif guard and guard.pasted_within_ms and now - (terminal.pasted_at or 0) > guard.pasted_within_ms then
    return false
  elseif guard and guard.cursor and not vim.deep_equal(guard.cursor, screen.cursor(terminal)) then
    screen.report(terminal)
    return false
  elseif guard and guard.ids and not pending.record(guard.ids, guard.progress) then
    return false
  end
  terminal.typed_at = vim.uv.now()
  terminal.pasted_at = guard and guard.ids and is_paste and now or terminal.pasted_at
  return (pcall(vim.api.nvim_chan_send, terminal.job, bytes))
end

return M
