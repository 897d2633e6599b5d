--- The editor as it is at the keypress. The host never asks later what "current" was.
local project = require("codex.project")

local M = {}

---@class codex.Snapshot
---@field root string
---@field view codex.View
---@field cwd string
---@field file string?
---@field filetype string
---@field approval string?
---@field selection codex.Selection?

---@param buf integer?
---@param root string? default: the buffer's project
---@return codex.Snapshot
function M.take(buf, root)
  buf = buf or vim.api.nvim_get_current_buf()
  root = root or project.root(buf)
  local facts = require("codex.state").use(root)
  return {
    root = root,
    view = vim.b.codex_root == root and vim.b.codex_view or require("codex.view").of(root),
    cwd = vim.fn.getcwd(),
    file = project.file_of(buf),
    filetype = vim.bo[buf].filetype,
    approval = vim.b[buf].codex_approval or facts.requests[1],
  }
end

return M
