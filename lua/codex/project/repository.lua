--- Which project a workspace belongs to. All the worktrees of one repository are one project.
local fs = require("codex.base.fs")

local M = {}

---@param path string
---@return string? line
local function first_line(path)
  local file = io.open(path)
  if not file then
    return nil
  end
  local line = file:read("*l")
  file:close()
  return line
end

---@param folder string
---@param path string
---@return string
local function resolved(folder, path)
  return fs.real(vim.startswith(path, "/") and path or vim.fs.joinpath(folder, path))
end

---@param root string
---@return string project the repository's main checkout, or `root` if it is in no repository
function M.project_of(root)
  local top = vim.fs.root(root, ".git")
  if not top then
    return root
  end
  -- In a linked worktree, `.git` is a file that names a folder inside the main checkout's `.git`.
  local named = (first_line(top .. "/.git") or ""):match("^gitdir: (.-)%s*$")
  local git_dir = named and resolved(top, named)
  local common = git_dir and first_line(git_dir .. "/commondir")
  if not git_dir or not common then
    return top
  end
  return vim.fs.dirname(resolved(git_dir, common))
end

return M
