--- Reads a buffer's file as :edit would, without touching the buffer.
local utf8 = require("codex.base.utf8")

local M = {}

local FORM = { "fileformat", "fileencoding", "bomb", "endofline" }

--- Whether to read the file in the buffer's encoding. The user may have chosen that, so it is used unless
--- the bytes contradict it.
---@param buf integer
---@param path string
---@return boolean
local function fits_encoding(buf, path)
  local encoding = vim.bo[buf].fileencoding
  if encoding == "" or encoding == "utf-8" or vim.bo[buf].bomb then
    return false
  end
  local file = assert(io.open(path, "rb"))
  local bytes = file:read("*a")
  file:close()
  if bytes:find("^\255\254") or bytes:find("^\254\255") then
    return false
  elseif encoding:find("^utf%-") or encoding:find("^ucs%-") then
    return bytes:find("\0", 1, true) ~= nil
  end
  return not bytes:find("[\128-\255]") or utf8.repair(bytes) ~= bytes
end

--- Fills the current buffer, which must be empty.
---@param buf integer whose file is read
---@return boolean has_lines
function M.read_here(buf)
  local path = vim.api.nvim_buf_get_name(buf)
  local how = vim.bo[buf].binary and "++bin"
    or fits_encoding(buf, path) and "++enc=" .. vim.bo[buf].fileencoding
    or ""
  vim.cmd(("silent keepalt read ++edit %s %s"):format(how, vim.fn.fnameescape(path)))
  local has_lines = vim.api.nvim_buf_line_count(0) > 1
  vim.api.nvim_buf_set_lines(0, 0, 1, false, {})
  return has_lines
end

---@param buf integer
---@return string[] lines
---@return table<string, any> options that make :write give the same bytes
function M.read(buf)
  local ignored = vim.o.eventignore
  local lines = {}
  local form = {}
  vim.o.eventignore = "all"
  local scratch = vim.api.nvim_create_buf(false, true)
  local ok, err = pcall(vim.api.nvim_buf_call, scratch, function()
    vim.bo.modifiable = true
    vim.bo.readonly = false
    vim.bo.undolevels = -1
    lines = M.read_here(buf) and vim.api.nvim_buf_get_lines(0, 0, -1, false) or {}
    for _, name in ipairs(FORM) do
      form[name] = vim.bo[name]
    end
    -- Neovim sets 'readonly' if some bytes could not be decoded.
    form.readonly = vim.bo.readonly or nil
  end)
  pcall(vim.api.nvim_buf_delete, scratch, { force = true })
  vim.o.eventignore = ignored
  assert(ok, err)
  return lines, form
end

return M
