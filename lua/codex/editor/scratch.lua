--- Read-only buffers that belong to no file.
local M = {}

---@param buf integer
---@param first integer zero-based
---@param last integer exclusive; -1 for the end
---@param lines string[]
function M.write(buf, first, last, lines)
  vim.bo[buf].modifiable = true
  vim.api.nvim_buf_set_lines(buf, first, last, false, lines)
  vim.bo[buf].modifiable = false
end

--- The buffer is wiped when its last window closes.
---@param lines string[]
---@param filetype string?
---@return integer buf
function M.create(lines, filetype)
  local buf = vim.api.nvim_create_buf(false, true)
  vim.bo[buf].bufhidden = "wipe"
  vim.bo[buf].undolevels = -1
  M.write(buf, 0, -1, lines)
  vim.bo[buf].filetype = filetype or ""
  return buf
end

--- Renames a buffer, and deletes the extra buffer that Neovim makes for the old name.
---@param buf integer
---@param name string
function M.rename(buf, name)
  local old = vim.api.nvim_buf_get_name(buf)
  if old == name or M.name_of(buf) == name then
    return
  end
  vim.api.nvim_buf_set_name(buf, name)
  for _, other in ipairs(old ~= "" and vim.api.nvim_list_bufs() or {}) do
    if vim.api.nvim_buf_get_name(other) == old then
      vim.api.nvim_buf_delete(other, { force = true })
    end
  end
end

--- A session file of the first release has names that start with `codex://`.
---@param buf integer
---@return string? name as we gave it, if it has the form of ours
function M.name_of(buf)
  local name = vim.api.nvim_buf_get_name(buf)
  return name:match("^codex://.*") or name:match("%f[^/%z]%[Codex %l+[^/]*%]~*$")
end

--- Names a buffer of ours. That name also identifies it in a restored session. It is not a URL, since
--- statuslines cut those up as paths. If the name is in use, the folder's name or the buffer's number is
--- added.
---@param buf integer
---@param purpose string
function M.name(buf, purpose)
  vim.b[buf].codex_named = true
  local taken = {}
  local root = vim.b[buf].codex_root
  for _, other in ipairs(vim.api.nvim_list_bufs()) do
    taken[M.name_of(other) or ""] = true
  end
  local name = ("[Codex %s]"):format(purpose)
  if taken[name] and root then
    name = ("[Codex %s: %s]"):format(purpose, vim.fs.basename(root))
  end
  M.rename(buf, taken[name] and ("[Codex %s %d]"):format(purpose, buf) or name)
end

return M
