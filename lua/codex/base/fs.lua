--- Paths and the files behind buffers.
local M = {}

--- Normalizes a path, expanding `~` but not `$`. From Neovim 0.13, vim.fs.normalize() alone cannot do that.
---@param path string
---@return string
function M.normalize(path)
  if path == "~" or vim.startswith(path, "~/") then
    path = (vim.uv.os_homedir() or "~") .. path:sub(2)
  end
  return vim.fs.normalize(path, { expand_env = false })
end

--- Resolves symbolic links in as much of the path as exists.
---@param path string
---@return string
function M.real(path)
  -- Most paths are absolute and exist, and need only one system call.
  local plain = path:find("^/") and not path:find("..", 1, true) and vim.uv.fs_realpath(path)
  if plain then
    return plain
  end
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

return M
