--- Reads the range and the argument that a :Codex* command was given.
local selection = require("codex.editor.selection")
local utf8 = require("codex.base.utf8")

local M = {}

---@class codex.Invocation
---@field name string
---@field text string? if the command takes an argument
---@field bang integer? if it takes a bang
---@field range integer
---@field line1 integer
---@field line2 integer
---@field selects ("always"|"if_given"|"entries")? when the command takes a selection
---@field keeps integer? set if the argument is the user's own text

local seen_history = -1

--- Whether the user typed a range such as `:3,5`. A command gets only line numbers, so only the command
--- history tells that from `:'<,'>` on the same lines.
---@param name string
---@return boolean
local function typed_line_numbers(name)
  local is_new = vim.fn.histnr(":") ~= seen_history
  seen_history = vim.fn.histnr(":")
  local typed = vim.fn.histget(":"):match("^[%s:]*[%d.$%%][%d.$,;+%s-]*(%u%a*)")
  return is_new and typed ~= nil and vim.startswith(name, typed)
end

---@param call codex.Invocation
---@return codex.SelectionOpts?
function M.selection_of(call)
  if not call.selects then
    return nil
  elseif call.range == 0 and selection.is_active() then
    return {}
  elseif call.range == 0 and call.selects ~= "always" then
    return nil
  end
  local is_visual = not typed_line_numbers(call.name)
    and call.range == 2
    and selection.marks_span(call.line1, call.line2)
  return { line1 = call.line1, line2 = call.line2, visual_mode = is_visual and vim.fn.visualmode() or nil }
end

---@param call codex.Invocation
---@return string?
function M.text_of(call)
  return (call.text or "") ~= "" and utf8.repair(call.text) or nil
end

return M
