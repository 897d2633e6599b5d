--- Finds the workspace that the user is working in, and its conversation.
local config = require("codex.config")
local conversations = require("codex.project.conversations")
local fs = require("codex.base.fs")

local M = {}

---@return string
local function home()
  return fs.real(vim.uv.os_homedir() or "/")
end

--- Codex may write anywhere in a root. So the home folder, or one above it, is taken as the root only if it
--- is Neovim's own working directory or lies inside that.
---@param root string
---@param cwd string
---@return boolean
local function is_too_wide(root, cwd)
  return not fs.contains(cwd, root) and fs.contains(root, home())
end

---@param folder string
---@param markers string[]
---@param cwd string
---@return string?
local function nearest(folder, markers, cwd)
  repeat
    for _, marker in ipairs(markers) do
      if vim.uv.fs_stat(folder .. "/" .. marker) then
        return not is_too_wide(folder, cwd) and folder or nil
      end
    end
    local child = folder
    folder = vim.fs.dirname(folder)
  until folder == child
end

---@param buf integer
---@param file string?
---@param cwd string
---@return string?
local function configured(buf, file, cwd)
  local fixed = config.given("launch", "cwd")
  local resolver = config.given("project", "root")
  if type(fixed) == "string" then
    return fs.real(fixed)
  elseif type(resolver) ~= "function" then
    return nil
  end
  local ok, root = pcall(resolver, { bufnr = buf, file = file, cwd = cwd })
  if not ok then
    vim.notify_once("codex.nvim: project.root failed and is ignored: " .. tostring(root), vim.log.levels.WARN)
  end
  return ok and type(root) == "string" and fs.real(root) or nil
end

---@param buf integer
---@param folder string
---@param repository string? the one that holds `folder`
---@param cwd string
---@return string?
local function lsp_root(buf, folder, repository, cwd)
  for _, client in ipairs(package.loaded["vim.lsp"] and vim.lsp.get_clients({ bufnr = buf }) or {}) do
    local root = client.root_dir and fs.real(client.root_dir)
    if root and fs.contains(root, folder) and not is_too_wide(root, cwd) then
      local limit = repository or nearest(cwd, { ".git" }, cwd)
      if not limit or root == limit or not fs.contains(root, limit) then
        return root
      end
    end
  end
end

--- The innermost workspace in use that holds `folder`, within `boundary`.
---@param folder string
---@param boundary string?
---@param cwd string
---@return string?
local function in_use(folder, boundary, cwd)
  local found
  for _, root in ipairs(conversations.active_roots()) do
    local fits = fs.contains(root, folder) and fs.contains(boundary or root, root)
    if fits and #root > #(found or "") and not is_too_wide(root, cwd) then
      found = root
    end
  end
  return found
end

---@param buf integer?
---@return string
function M.root(buf)
  buf = buf or vim.api.nvim_get_current_buf()
  if vim.b[buf].codex_root then
    return vim.b[buf].codex_root
  end
  local cwd = fs.real(vim.fn.getcwd())
  local file = fs.file_of(buf)
  local chosen = conversations.task_root_of(file and fs.real(file) or cwd) or configured(buf, file, cwd)
  if chosen then
    return chosen
  end

  local folder = file and vim.bo[buf].buftype == "" and fs.real(vim.fs.dirname(file)) or cwd
  local repository = nearest(folder, { ".git" }, cwd)
  local workspace = lsp_root(buf, folder, repository, cwd)
  if workspace then
    -- A language server that attaches late must not move the buffer out of a workspace in use.
    return in_use(folder, repository, cwd) or workspace
  elseif not repository and not fs.contains(cwd, folder) then
    -- A loose file or a library's source belongs to the workspace that it was opened from.
    folder = cwd
    repository = nearest(cwd, { ".git" }, cwd)
  end
  if repository then
    return in_use(folder, repository, cwd) or repository
  end
  local markers = vim.tbl_get(config.get(), "project", "markers")
  return nearest(folder, vim.islist(markers) and markers or {}, cwd) or in_use(cwd, nil, cwd) or cwd
end

--- The conversation that a command in the buffer would act on. Does not open one.
---@param buf integer?
---@return string? conversation
function M.find_conversation(buf)
  return vim.b[buf or 0].codex_conversation or conversations.find(M.root(buf))
end

--- The buffer's own conversation, else the one in focus in its workspace, else a new one there.
---@param buf integer?
---@return string conversation
function M.conversation(buf)
  return vim.b[buf or 0].codex_conversation or conversations.of_workspace(M.root(buf))
end

return M
