local ide = require("codex.ide")

local M = {}

function M.check()
  vim.health.start("codex.nvim: /ide")
  local standing = ide.standing
  if not ide.is_enabled() then
    vim.health.info("Off for the terminal (ide.enabled). The chat's /ide needs no option")
  elseif not standing then
    vim.health.info("On, once Codex is first used")
  elseif standing.problem then
    vim.health.warn(
      "/ide cannot reach Neovim: " .. standing.problem .. ".",
      "Then restart Neovim, or call setup() again."
    )
  elseif standing.holder == "other" then
    vim.health.warn(
      ("Another editor has %s, so /ide asks that one."):format(standing.socket),
      "Neovim takes over when that editor quits."
    )
  elseif standing.holder == "neovim" then
    vim.health.ok("On, through another Neovim, which has " .. standing.socket)
  else
    vim.health.ok("On, at " .. standing.socket)
  end
end

return M
