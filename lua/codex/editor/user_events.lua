--- Fires the `User` autocmds `Codex*`.
local M = {}

--- The id of the turn for which each event was last fired, by event name and thread id. It is in Lua so that
--- a restarted host does not fire an event again.
---@type table<string, string>
local fired = {}

--- Scheduled, so that a user's autocmd cannot fail or reorder what we are in the middle of.
---@param name string
---@param data table<string, any>
---@param turn_id string? if given, the event is fired at most once for this turn
function M.emit(name, data, turn_id)
  if turn_id then
    local key = name .. data.thread_id
    if fired[key] == turn_id then
      return
    end
    fired[key] = turn_id
  end
  vim.schedule(function()
    vim.api.nvim_exec_autocmds("User", { pattern = "Codex" .. name, data = data, modeline = false })
  end)
end

return M
