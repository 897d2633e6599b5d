local ide = require("codex.ide")

local M = {}

function M.check()
  vim.health.start("codex.nvim: /ide")
  local standing = ide.standing
  if not ide.is_enabled() then
    vim.health.info("Off for the terminal (ide.enabled). The chat's /ide needs no option")
  elseif not standing then
    vim.health.info("On, once the host has started")
  elseif standing.problem then
    vim.health.warn("Not served: " .. standing.problem .. ".", "Then restart Neovim, or call setup() again.")
  elseif standing.holder == "other" then
    vim.health.warn(
      ("Another editor has %s, so /ide asks that one."):format(standing.socket),
      "Neovim takes over when that editor quits."
    )
  elseif standing.holder == "neovim" then
    vim.health.ok("Served through another Neovim, which has " .. standing.socket)
  else
    vim.health.ok("Served at " .. standing.socket)
  end
end

return M
