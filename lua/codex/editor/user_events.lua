--- Fires the `User` autocmds `Codex*`.
local M = {}

--- Scheduled, so that a user's autocmd cannot fail or reorder what we are in the middle of.
---@param name string
---@param data table<string, any>
function M.emit(name, data)
  vim.schedule(function()
    vim.api.nvim_exec_autocmds("User", { pattern = "Codex" .. name, data = data, modeline = false })
  end)
end

return M
