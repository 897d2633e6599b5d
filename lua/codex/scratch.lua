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

return M
