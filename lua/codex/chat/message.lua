--- Reads the chat's input. A slash command or a placeholder acts only if the user typed it there, since
--- pasted code may hold the same characters.
local fences = require("codex.prompt.fences")
local placeholders = require("codex.prompt.placeholders")
local slash_commands = require("codex.generated.slash_commands")
local typed_spans = require("codex.prompt.typed_spans")

local M = {}

---@class codex.ChatMessage
---@field text string the buffer's bytes
---@field spans codex.Span[] the parts of `text` that were typed
---@field command string? the word after a typed slash at the start. The host decides what it means.
---@field placeholders codex.PlaceholderUse[] those that were typed, outside code fences

local namespace = vim.api.nvim_create_namespace("codex.chat.message")
-- Highlighting a longer input on each key would make typing slow.
local MOST_MARKED_BYTES = 100000

---@param spans codex.Span[]
---@param from integer in bytes from 1
---@param to integer inclusive
---@return boolean
local function is_typed(spans, from, to)
  return vim.iter(spans):any(function(span)
    return span[1] < from and to <= span[2]
  end)
end

---@param uses codex.PlaceholderUse[] in order
---@param lines string[] of the text that the placeholders are in
---@return codex.PlaceholderUse[]
local function outside_fences(uses, lines)
  local row = 0
  local line_end = 0
  local fence = nil
  return vim.tbl_filter(function(use)
    while line_end < use.from do
      row = row + 1
      line_end = line_end + #lines[row] + 1
      fence = fences.after(lines[row], fence)
    end
    return fence == nil
  end, uses)
end

---@param buf integer
---@return codex.ChatMessage
function M.read(buf)
  local lines = vim.api.nvim_buf_get_lines(buf, 0, -1, false)
  local text = table.concat(lines, "\n")
  local spans = typed_spans.of(buf)
  local typed = vim.tbl_filter(function(use)
    return is_typed(spans, use.from, use.to)
  end, placeholders.find(text))
  local message = { text = text, spans = spans, placeholders = outside_fences(typed, lines) }
  local name = (lines[1] .. " "):match("^/(%a[%w_-]*)%s")
  if name and is_typed(spans, 1, #name + 1) then
    message.command = name
  end
  return message
end

--- What follows the message's slash command, without the space around it.
---@param message codex.ChatMessage
---@return string argument
---@return codex.PlaceholderUse[] placeholders with their positions in `argument`
function M.argument_of(message)
  local from = message.text:find("%S", #message.command + 2) or #message.text + 1
  local moved = vim.tbl_map(function(use)
    return { name = use.name, from = use.from - from + 1, to = use.to - from + 1 }
  end, message.placeholders)
  return vim.trim(message.text:sub(from)), moved
end

--- Typed and pasted text look alike, so the command and the placeholders that will act are highlighted.
---@param buf integer
function M.mark(buf)
  vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
  local function offset_of(row)
    return vim.api.nvim_buf_get_offset(buf, row)
  end
  if offset_of(vim.api.nvim_buf_line_count(buf)) > MOST_MARKED_BYTES then
    return
  end
  local row = 0
  local function mark(from, to)
    while offset_of(row + 1) < from do
      row = row + 1
    end
    local look = { end_col = to - offset_of(row), hl_group = "CodexKey" }
    vim.api.nvim_buf_set_extmark(buf, namespace, row, from - 1 - offset_of(row), look)
  end
  local message = M.read(buf)
  if vim.list_contains(slash_commands, message.command) then
    mark(1, #message.command + 1)
  end
  for _, use in ipairs(message.placeholders) do
    mark(use.from, use.to)
  end
end

return M
