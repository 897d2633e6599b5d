--- Colours code by Tree-sitter, or by Vim's syntax files for the many languages without a parser. The
--- syntax files run in a hidden buffer: in the transcript, an unclosed string would colour all that
--- follows.
local memo = require("codex.editor.memo")
local scratch = require("codex.editor.scratch")
local slices = require("codex.editor.slices")

local pause = slices.pause

local M = {}

local MOST_COLUMNS = 500
-- Some syntax files are very slow on some lines. After this long, the rest of the block stays plain.
local BUDGET_NS = 100e6

---@type table<string, string|false> by a fence's language
local filetypes = { shell = "sh", csharp = "cs", ["c#"] = "cs", golang = "go" }
---@type table<string, integer> by filetype
local buffers = {}
---@type table<string, true> the filetypes whose parser and query have been looked for
local has_loaded = {}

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
    slices.rest()
    buf = scratch.create({})
    vim.bo[buf].bufhidden = "hide"
    vim.bo[buf].syntax = filetype
    buffers[filetype] = buf
  end
  return buf
end

---@class codex.ColourSpan
---@field row integer zero-based, as are the columns
---@field column integer
---@field end_column integer
---@field group integer|string

---@param spans codex.ColourSpan[]
---@param row integer
---@param line string
local function read_line(spans, row, line)
  local span
  for column, after in line:gmatch("().[\128-\191]*()") do
    local group = vim.fn.synID(row + 1, column, 1)
    if span and span.group == group then
      span.end_column = after - 1
    else
      span = { row = row, column = column - 1, end_column = after - 1, group = group }
      -- Some syntax files link brackets to Normal, whose background would hide the shade of a changed line.
      if group > 0 and vim.fn.synIDattr(vim.fn.synIDtrans(group), "name") ~= "Normal" then
        table.insert(spans, span)
      end
    end
  end
end

---@param filetype string
---@param lines string[]
---@return codex.ColourSpan[]
local function by_syntax(filetype, lines)
  pause()
  local buf = buffer_for(filetype)
  local spans = {}
  local spent = 0
  local tick = nil
  for index, line in ipairs(lines) do
    pause()
    -- Another chat may have used the buffer during the pause.
    if vim.b[buf].changedtick ~= tick then
      scratch.write(buf, 0, -1, lines)
      tick = vim.b[buf].changedtick
    end
    local start = vim.uv.hrtime()
    vim.api.nvim_buf_call(buf, function()
      read_line(spans, index - 1, line)
    end)
    spent = spent + vim.uv.hrtime() - start
    if spent > BUDGET_NS then
      break
    end
  end
  return spans
end

---@param lang string
---@param query vim.treesitter.Query
---@param lines string[]
---@return codex.ColourSpan[]
local function by_parser(lang, query, lines)
  pause()
  local source = table.concat(lines, "\n") .. "\n"
  local spans = {}
  local parser = vim.treesitter.get_string_parser(source, lang)
  for id, node in query:iter_captures(parser:parse()[1]:root(), source) do
    pause()
    local name = query.captures[id]
    local top, column, bottom, end_column = node:range()
    if not (name:match("^_") or name:match("spell$") or name == "conceal") then
      for row = top, math.min(bottom, #lines - 1) do
        table.insert(spans, {
          row = row,
          column = row == top and column or 0,
          end_column = row == bottom and end_column or #lines[row + 1],
          group = "@" .. name .. "." .. lang,
        })
      end
    end
  end
  parser:destroy()
  return spans
end

---@type fun(block: string): codex.ColourSpan[] of a language's name, followed by the lines
local spans_of = memo(20, function(block)
  local lines = vim.split(block, "\n", { plain = true })
  local filetype = filetype_of(table.remove(lines, 1))
  if not filetype then
    return {}
  elseif not has_loaded[filetype] then
    has_loaded[filetype] = true
    slices.rest()
  end
  local lang = vim.treesitter.language.get_lang(filetype) or filetype
  local has_parser, is_added = pcall(vim.treesitter.language.add, lang)
  local has_query, query = pcall(vim.treesitter.query.get, lang, "highlights")
  if has_parser and is_added and has_query and query then
    return by_parser(lang, query, lines)
  end
  return by_syntax(filetype, lines)
end)

--- The colours of a code block. Call this only inside `slices.run`, since it yields.
---@param language string
---@param lines string[]
---@return codex.ColourSpan[]
function M.spans(language, lines)
  local block = { language }
  for _, line in ipairs(lines) do
    table.insert(block, line:sub(1, MOST_COLUMNS))
  end
  return spans_of(table.concat(block, "\n"))
end

return M
