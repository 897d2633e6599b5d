--- Whether this Neovim serves the tools, for :checkhealth.
local link = require("codex.status")
-- Loaded for its autocommands, which from now on note the code window that was used last.
require("codex.editor.state")

local M = {}

---@type { socket: string?, problem: string? }?
local known

---@param socket string?
---@param problem string?
function M.set(socket, problem)
  known = { socket = socket, problem = problem }
end

vim.api.nvim_create_autocmd("VimLeavePre", {
  group = vim.api.nvim_create_augroup("codex.tools", {}),
  desc = "The host is killed, and cannot remove its socket",
  callback = function()
    if known and known.socket then
      os.remove(known.socket)
    end
  end,
})

function M.check()
  vim.health.start("codex.nvim: tools")
  if not known then
    vim.health.info("Not checked until Codex is first used. :CodexTools shows the state")
  elseif known.problem then
    vim.health.error(known.problem, "Then run :CodexTools on.")
  elseif not known.socket then
    vim.health.info("Off. :CodexTools on gives Codex this editor's language servers and buffers")
  elseif not vim.uv.fs_stat(known.socket) then
    vim.health.warn("On, but the socket is gone: " .. known.socket, "Run :CodexTools on.")
  elseif link.link and link.link.problem then
    vim.health.warn(
      "On, but not in the terminal, since Neovim has no link to its server.",
      "See the cause above."
    )
  else
    vim.health.ok("On, at " .. known.socket)
  end
end

return M
