--- The editor as it is at the keypress. The host never asks later what "current" was.
local project = require("codex.project")

local M = {}

---@class codex.Snapshot
---@field root string
---@field cwd string
---@field file string?
---@field filetype string
---@field approval string?
---@field selection codex.Selection?

---@param buf integer?
---@return codex.Snapshot
function M.take(buf)
  buf = buf or vim.api.nvim_get_current_buf()
  local root = project.root(buf)
  return {
    root = root,
    approval = vim.b[buf].codex_approval or require("codex.state").use(root).requests[1],
    cwd = vim.fn.getcwd(),
    file = project.file_of(buf),
    filetype = vim.bo[buf].filetype,
  }
end

return M
