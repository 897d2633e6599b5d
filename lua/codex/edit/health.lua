local config = require("codex.config")
local counted = require("codex.base.counted")
local jobs = require("codex.edit.jobs")

local M = {}

function M.check()
  vim.health.start("codex.nvim: editing in place")
  if config.given("app_server", "mode") == "off" then
    return vim.health.warn(":CodexEdit needs Codex's app server.", 'Set app_server.mode to "auto".')
  end
  local model = config.given("edit", "model")
  local effort = config.given("edit", "effort")
  vim.health.ok((":CodexEdit uses %s, with %s effort"):format(model or "Codex's model", effort or "Codex's"))
  local running = #jobs.running()
  if running > 0 then
    vim.health.info(counted(running, "edit is", "edits are") .. " running. Cancel with :CodexEdit!")
  end
end

return M
