--- Bounded lists of places. No text from outside the project gets into one.
local fs = require("codex.base.fs")
local utf8 = require("codex.base.utf8")

local M = {}

M.MAX = 100
local MAX_BYTES = 4000

---@class codex.tools.Found
---@field file string as its source names it
---@field line integer from 1
---@field offset integer
---@field encoding string
---@field label string?
---@field rank integer? a diagnostic's severity

---@param path string a real path
---@return integer?
function M.buffer_of(path)
  return vim.iter(vim.api.nvim_list_bufs()):find(function(buf)
    local file = vim.api.nvim_buf_is_loaded(buf) and fs.file_of(buf)
    return file and (file == path or fs.real(file) == path)
  end)
end

---@param text string
---@param bytes integer
---@return string
function M.start_of(text, bytes)
  return utf8.repair(#text > bytes and text:sub(1, bytes + vim.str_utf_start(text, bytes + 1)) or text)
end

---@generic T
---@param work fun(key: string): T
---@return fun(key: string): T
local function remembered(work)
  local known = {}
  return function(key)
    known[key] = known[key] or { work(key) }
    return known[key][1]
  end
end

--- Lists places in the order of `found`. Those outside `root` are only counted, unless `may_name_outside`:
--- then they are listed without their text.
---@param root string
---@param found codex.tools.Found[]
---@param may_name_outside boolean?
---@return codex.ToolPlaces
function M.list(root, found, may_name_outside)
  local places = { first = {}, total = 0, outside = 0 }
  local seen = {}
  local buffer_of = remembered(M.buffer_of)
  local path_of = remembered(function(file)
    local name = vim.startswith(file, "file:") and vim.uri_to_fname(file) or file
    local path = vim.startswith(name, "/") and fs.real(name) or name
    return { path = path, is_inside = fs.contains(root, path) }
  end)
  for _, each in ipairs(found) do
    local file = path_of(each.file)
    local key = #places.first < M.MAX
      and table.concat({ file.path, each.line, each.offset, each.label or "" }, "\0")
    if not file.is_inside and not may_name_outside then
      places.outside = places.outside + 1
    elseif not seen[key] then
      places.total = places.total + 1
      if key then
        seen[key] = true
        local buf = file.is_inside and each.line > 0 and buffer_of(file.path)
        local source = buf and vim.api.nvim_buf_get_lines(buf, each.line - 1, each.line, false)[1]
        table.insert(places.first, {
          path = utf8.repair(file.path),
          line = each.line,
          offset = each.offset,
          encoding = each.encoding,
          source = source and M.start_of(source, each.offset * 4 + MAX_BYTES) or nil,
          label = file.is_inside and each.label and M.start_of(each.label, MAX_BYTES) or nil,
        })
      end
    end
  end
  return places
end

---@param client vim.lsp.Client
---@param uri string
---@param range lsp.Range?
---@return codex.tools.Found
function M.from_server(client, uri, range)
  local start = range and range.start or { line = -1, character = 0 }
  return { file = uri, line = start.line + 1, offset = start.character, encoding = client.offset_encoding }
end

return M
