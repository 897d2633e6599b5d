--- Colours code by Vim's syntax files, for the many languages that have no Tree-sitter parser.
--- They run in a hidden buffer: included in the transcript, an unclosed string would run on.
local scratch = require("codex.editor.scratch")
local slices = require("codex.chat.slices")

local pause = slices.pause

local M = {}

local MOST_COLUMNS = 500
-- Some syntax files are very slow on some lines. The rest of the block then stays plain.
local BUDGET_NS = 20e6

---@type table<string, string|false> by a fence's language
local filetypes = { shell = "sh", csharp = "cs", ["c#"] = "cs", golang = "go" }
---@type table<string, integer> by filetype
local buffers = {}

---@param name string a filetype or a file extension
---@return string?
local function detect(name)
  -- Not every file in syntax/ is a language: some are scripts, such as the one that turns syntax off.
  local is_filetype = vim.api.nvim_get_runtime_file("ftplugin/" .. name .. ".*", false)[1]
  return is_filetype and name or vim.filetype.match({ filename = "code." .. name })
end

---@param language string as the model wrote it after a fence
---@return string|false
local function filetype_of(language)
  local name = language:lower()
  if filetypes[name] == nil then
    filetypes[name] = name:match("^[%w_+-]+$") and detect(name) or false
  end
  return filetypes[name]
end

---@param filetype string
---@return integer buf
local function buffer_for(filetype)
  local buf = buffers[filetype]
  if not buf or not vim.api.nvim_buf_is_loaded(buf) then
    buf = scratch.create({})
    vim.bo[buf].bufhidden, vim.bo[buf].syntax = "hide", filetype
    buffers[filetype] = buf
  end
  return buf
end

---@class codex.Span
---@field row integer zero-based, as are the columns
---@field column integer
---@field end_column integer
---@field group integer

---@param spans codex.Span[]
---@param row integer
---@param line string
local function read_line(spans, row, line)
  local span
  for column, after in line:sub(1, MOST_COLUMNS):gmatch("().[\128-\191]*()") do
    local group = vim.fn.synID(row + 1, column, 1)
    if span and span.group == group then
      span.end_column = after - 1
    else
      span = { row = row, column = column - 1, end_column = after - 1, group = group }
      spans[#spans + 1] = group > 0 and span or nil
    end
  end
end

--- Runs in a job of `slices`.
---@param language string
---@param lines string[]
---@return codex.Span[]
function M.spans(language, lines)
  pause()
  local filetype, spans = filetype_of(language), {}
  if filetype then
    local buf = buffer_for(filetype)
    pause()
    scratch.write(buf, 0, -1, lines)
    local deadline = vim.uv.hrtime() + BUDGET_NS
    vim.api.nvim_buf_call(buf, function()
      for index, line in ipairs(lines) do
        read_line(spans, index - 1, line)
        if vim.uv.hrtime() > deadline then
          break
        end
      end
    end)
  end
  return spans
end

return M
