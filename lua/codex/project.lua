--- Finds the project that the user is working in. Each project has its own Codex session.
local config = require("codex.config")

local M = {}

--- Resolves links as far as the path exists.
---@param path string
---@return string
function M.real(path)
  path = vim.fs.normalize(vim.fn.fnamemodify(path, ":p"), { expand_env = false })
  local real = vim.uv.fs_realpath(path)
  if not real and vim.fs.dirname(path) ~= path then
    real = vim.fs.joinpath(M.real(vim.fs.dirname(path)), vim.fs.basename(path))
  end
  return vim.fs.normalize(real or path, { expand_env = false })
end

---@param folder string
---@param path string
---@return boolean
function M.contains(folder, path)
  return folder == path or vim.startswith(path, (folder:gsub("/$", "")) .. "/")
end

---@param buf integer
---@return string? path of the file that the buffer edits
function M.file_of(buf)
  local name = vim.api.nvim_buf_get_name(buf)
  local is_file = vim.bo[buf].buftype == "" or vim.bo[buf].buftype == "help"
  return is_file and name ~= "" and not name:match("^%a[%w+.-]+://") and name or nil
end

---@param folder string
---@param markers string[]
---@return string?
local function nearest(folder, markers)
  repeat
    for _, marker in ipairs(markers) do
      if vim.uv.fs_stat(folder .. "/" .. marker) then
        return folder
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
  local fixed, resolver = config.given("launch", "cwd"), config.given("project", "root")
  if type(fixed) == "string" then
    return M.real(fixed)
  elseif type(resolver) ~= "function" then
    return nil
  end
  local ok, root = pcall(resolver, { bufnr = buf, file = file, cwd = cwd })
  if not ok then
    vim.notify_once("codex.nvim: project.root failed and is ignored: " .. tostring(root), vim.log.levels.WARN)
  end
  return ok and type(root) == "string" and M.real(root) or nil
end

---@param buf integer
---@param folder string
---@return string?
local function lsp_root(buf, folder)
  for _, client in ipairs(package.loaded["vim.lsp"] and vim.lsp.get_clients({ bufnr = buf }) or {}) do
    if client.root_dir and M.contains(M.real(client.root_dir), folder) then
      return M.real(client.root_dir)
    end
  end
end

--- The innermost project in use that holds `folder`, within `boundary`.
---@param folder string
---@param boundary string?
---@return string?
local function in_use(folder, boundary)
  local found
  for _, root in ipairs(require("codex.state").active_roots()) do
    if M.contains(root, folder) and M.contains(boundary or root, root) and #root > #(found or "") then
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
  local cwd, file = M.real(vim.fn.getcwd()), M.file_of(buf)
  local chosen = configured(buf, file, cwd)
  if chosen then
    return chosen
  end

  local folder = file and vim.bo[buf].buftype == "" and M.real(vim.fs.dirname(file)) or cwd
  local repository, workspace = nearest(folder, { ".git" }), lsp_root(buf, folder)
  if workspace then
    -- A language server that attaches late must not split a running session in two.
    return in_use(folder, repository) or workspace
  elseif not repository and not M.contains(cwd, folder) then
    -- A loose file or a library's source belongs to the project it was opened from.
    folder, repository = cwd, nearest(cwd, { ".git" })
  end
  if repository then
    return in_use(folder, repository) or repository
  end
  local markers = vim.tbl_get(config.get(), "project", "markers")
  return nearest(folder, vim.islist(markers) and markers or {}) or in_use(cwd) or cwd
end

return M
