--- The editor as it is at the keypress. The host never asks later what "current" was.
local fs = require("codex.base.fs")
local project = require("codex.project")
local projects = require("codex.project.facts")
local views = require("codex.project.view")

local M = {}

---@param buf integer?
---@param root string? default: the buffer's project
---@return codex.Snapshot
function M.take(buf, root)
  buf = buf or vim.api.nvim_get_current_buf()
  root = root or project.root(buf)
  local facts = projects.use(root)
  return {
    root = root,
    view = vim.b.codex_root == root and vim.b.codex_view or views.of(root),
    cwd = vim.fn.getcwd(),
    file = fs.file_of(buf),
    filetype = vim.bo[buf].filetype,
    approval = vim.b[buf].codex_approval or facts.requests[1],
  }
end

---@param root string
---@return boolean whether this tab shows the project's running terminal
function M.shows_terminal(root)
  local buf = projects.terminal_of[root]
  return buf ~= nil and vim.fn.bufwinid(buf) > 0
end

return M
