--- Finds the function or class around a place, in any Tree-sitter grammar, by its node's name.
local fs = require("codex.base.fs")

local M = {}

local NAMES = {
  ["function"] = { "function", "method", "^func_literal$", "^lambda", "^closure_expression$", "^constructor" },
  class = { "class", "^struct", "^interface", "^impl_item$", "^trait_item$", "^enum", "^type_declaration$" },
}
-- Nodes that are only a part or a use of a function or class, but have such a word in their name.
local PARTS =
  { "call", "invocation", "declarator", "body", "name", "type$", "param", "list", "index", "heritage" }
vim.list_extend(PARTS, { "^enumerator", "variant", "member", "constant", "^struct_expression", "pattern" })

---@param name string
---@param patterns string[]
---@return boolean
local function matches(name, patterns)
  return vim.iter(patterns):any(function(pattern)
    return name:find(pattern) ~= nil
  end)
end

---@param source codex.Source
---@param kind "function"|"class"
---@return codex.Part[]? parts
---@return string? why_not
function M.enclosing(source, kind)
  local ok, parser = pcall(vim.treesitter.get_parser, source.buf)
  if not ok or not parser then
    return nil, ('there is no Tree-sitter parser for "%s"'):format(vim.bo[source.buf].filetype)
  end
  local row = source.cursor[1] - 1
  local indent = #vim.fn.getbufoneline(source.buf, row + 1):match("^%s*")
  local column = math.max(source.cursor[2], indent)
  parser:parse({ row, row + 1 })
  local node = parser:named_node_for_range({ row, column, row, column }, { ignore_injections = false })
  while node and not (matches(node:type(), NAMES[kind]) and not matches(node:type(), PARTS)) do
    node = node:parent()
  end
  if not node then
    return nil, "the cursor is not in a " .. kind
  end
  local first, _, last, end_column = node:range()
  last = end_column == 0 and last or last + 1
  local code = table.concat(vim.api.nvim_buf_get_lines(source.buf, first, last, false), "\n")
  local path = fs.file_of(source.buf)
  return {
    { path = path, first = first + 1, last = last, code = code, language = vim.bo[source.buf].filetype },
  }
end

return M
