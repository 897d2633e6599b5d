local config = require("codex.config")
local project = require("codex.project")
local servers = require("codex.lsp.servers")
local status = require("codex.status")

local M = {}

function M.check()
  vim.health.start("codex.nvim: new errors")
  if config.given("diagnostics", "feedback") == false then
    return vim.health.info("Off: diagnostics.feedback is false")
  end
  local names = vim.tbl_map(function(client)
    return client.name
  end, servers.of_project(project.root()))
  if #names == 0 then
    vim.health.info("No language server is running in this project, so no errors are sent")
  else
    vim.health.ok("Codex is told of its new errors from " .. table.concat(names, ", "))
  end
  if status.link and status.link.problem then
    vim.health.warn(
      "The terminal is not linked to the editor, so it is told of none.",
      "The chat is. See the link, above."
    )
  end
end

return M
