--- The excerpt: the part of the buffer that the model is shown for an edit.
local placeholders = require("codex.prompt.placeholders")
local utf8 = require("codex.base.utf8")

local M = {}

local CONTEXT_LINES = 60
local CONTEXT_BYTES = 6000

--- Reads the lines above (`step` -1) or below (`step` 1) the selection, within the limits.
---@param buf integer
---@param line integer the first line to read, next to the selection
---@param step 1|-1
---@return string[]
local function context(buf, line, step)
  local lines = {}
  local bytes = 0
  while #lines < CONTEXT_LINES and line >= 1 do
    local text = vim.api.nvim_buf_get_lines(buf, line - 1, line, false)[1]
    if not text or bytes + #text > CONTEXT_BYTES then
      break
    end
    table.insert(lines, step == 1 and #lines + 1 or 1, utf8.repair(text))
    line = line + step
    bytes = bytes + #text
  end
  return lines
end

---@param source codex.Source with a selection
---@param lines string[] the whole lines of that selection
---@param root string
---@return codex.Excerpt
function M.take(source, lines, root)
  local selection = source.selection
  local sent = vim.tbl_map(utf8.repair, lines)
  local diagnostics = placeholders.value_of("diagnostics", source, root)
  local before = context(source.buf, selection.first - 1, -1)
  return {
    first = selection.first,
    lines = sent,
    top = vim.list_slice(context(source.buf, 1, 1), 1, selection.first - 1 - #before),
    before = before,
    after = context(source.buf, selection.last + 1, 1),
    selected = vim.trim(selection.text) ~= vim.trim(table.concat(sent, "\n")) and selection.text or nil,
    diagnostics = diagnostics or {},
  }
end

--- Bytes that are not UTF-8 were sent to the model as `<e9>`. This turns them back into bytes in its reply.
---@param new string[]
---@param old string[]
---@return string[]
function M.with_stray_bytes(new, old)
  local whole = table.concat(old, "\n")
  local originals = {}
  local bytes = {}
  for _, line in ipairs(old) do
    local sent = utf8.repair(line)
    originals[sent] = line
    for code, hex in sent:gmatch("(<(%x%x)>)") do
      bytes[code] = bytes[code] or not whole:find(code, 1, true) and string.char(tonumber(hex, 16))
    end
  end
  return vim.tbl_map(function(line)
    return originals[line] or (line:gsub("<%x%x>", bytes))
  end, new)
end

return M
