--- Finds what acts in the chat's input: a typed slash command, and typed placeholders outside fences.
local placeholders = require("codex.prompt.placeholders")
local slash_commands = require("codex.generated.slash_commands")
local typed_spans = require("codex.prompt.typed_spans")

local M = {}

---@class codex.ChatMessage
---@field text string the buffer's bytes
---@field spans codex.Span[]
---@field command { name: string, known: { argument: string? }? }?
---@field live { name: string, row: integer, column: integer, ordinal: integer }[] `ordinal`: among all `{word}`s

local namespace = vim.api.nvim_create_namespace("codex.chat.message")
-- Marking a longer input on each key would be felt.
local MOST_MARKED_BYTES = 100000

---@param spans codex.Span[]
---@param from integer
---@param length integer
---@return boolean
local function is_typed(spans, from, length)
  return vim.iter(spans):any(function(span)
    return span[1] <= from and from + length <= span[2]
  end)
end

---@param line string
---@param open string?
---@return string? fence the one that is open after the line
local function fence_after(line, open)
  local run, rest = line:match("^%s*(```+)([^`]*)$")
  if not run then
    run, rest = line:match("^%s*(~~~+)(.*)$")
  end
  if run and open and vim.startswith(run, open) and not rest:find("%S") then
    return nil
  end
  return open or run
end

---@param buf integer
---@return codex.ChatMessage
function M.read(buf)
  local lines, spans = vim.api.nvim_buf_get_lines(buf, 0, -1, false), typed_spans.of(buf)
  local message = { text = table.concat(lines, "\n"), spans = spans, live = {} }
  local name = (lines[1] .. " "):match("^/(%a[%w_-]*)%s")
  if name and is_typed(spans, 0, #name + 1) then
    local known = vim.iter(slash_commands):find(function(each)
      return each.name == name
    end)
    message.command = { name = name, known = known }
  end
  local known, offset, ordinal, fence = placeholders.all(), 0, 0, nil
  for row, line in ipairs(#spans > 0 and lines or {}) do
    fence = fence_after(line, fence)
    for at, word in line:gmatch("(){([%w_]+)}") do
      if line:sub(at - 1, at - 1) ~= "$" then
        if not fence and known[word] and is_typed(spans, offset + at - 1, #word + 2) then
          table.insert(message.live, { name = word, row = row - 1, column = at - 1, ordinal = ordinal })
        end
        ordinal = ordinal + 1
      end
    end
    offset = offset + #line + 1
  end
  return message
end

--- Typed and pasted text look alike, so what will act is highlighted.
---@param buf integer
function M.mark(buf)
  vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
  if vim.api.nvim_buf_get_offset(buf, vim.api.nvim_buf_line_count(buf)) > MOST_MARKED_BYTES then
    return
  end
  local function mark(row, column, length)
    local look = { end_col = column + length, hl_group = "CodexKey" }
    vim.api.nvim_buf_set_extmark(buf, namespace, row, column, look)
  end
  local message = M.read(buf)
  if message.command and message.command.known then
    mark(0, 0, #message.command.name + 1)
  end
  for _, each in ipairs(message.live) do
    mark(each.row, each.column, #each.name + 2)
  end
end

return M
