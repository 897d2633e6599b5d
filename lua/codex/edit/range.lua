--- The lines of one edit: where they now are, whether they are untouched, and how they show.
require("codex.editor.highlights")

local api = vim.api
local namespace = api.nvim_create_namespace("codex.edit")

--- This many lines on each side of the range are used to tell it from a copy of the same text.
local NEIGHBOURS = 3
--- A lost range is looked for only this many lines away. Searching all of a large buffer would stall Neovim.
local REACH = 1000
local SIGN = "┋"
local SIGN_PRIORITY = 20
local MAX_SIGNS = 100
local LABEL_CHARS = 60

---@class codex.EditRange
---@field buf integer
---@field lines string[] as they were taken
---@field private mark integer
---@field private row integer where it was last seen
---@field private clues { text: string, offset: integer }[] texts that occurred only at this range
---@field private label string?
---@field private shown integer[]
local Range = {}
Range.__index = Range

---@param buf integer
---@param from integer
---@param to integer
---@return string
local function text_of(buf, from, to)
  return "\n" .. table.concat(api.nvim_buf_get_lines(buf, from, to, false), "\n") .. "\n"
end

---@param whole string
---@param text string
---@return integer? where `text` starts, if it occurs exactly once
local function only_place(whole, text)
  local at = whole:find(text, 1, true)
  return at and not whole:find(text, at + 1, true) and at or nil
end

---@param buf integer
---@param first integer
---@param last integer
---@return codex.EditRange
function Range.new(buf, first, last)
  local lines = api.nvim_buf_get_lines(buf, first - 1, last, true)
  local self = setmetatable({ buf = buf, lines = lines, clues = {}, shown = {} }, Range)
  local whole = text_of(buf, math.max(0, first - 2 * REACH), last + 2 * REACH)
  for _, around in ipairs({ NEIGHBOURS, 0 }) do
    local from = math.max(0, first - 1 - around)
    local text = text_of(buf, from, last + around)
    if only_place(whole, text) then
      table.insert(self.clues, { text = text, offset = first - 1 - from })
    end
  end
  self:pin(first - 1)
  return self
end

---@private
---@param row integer
function Range:pin(row)
  self.mark = api.nvim_buf_set_extmark(self.buf, namespace, row, 0, {
    id = self.mark,
    end_row = row + #self.lines - 1,
    end_col = #self.lines[#self.lines],
    invalidate = true,
  })
  self.row = row
  self:show(self.label, row)
end

---@return integer? first of the marked lines, whatever they now hold
---@return integer? last
function Range:span()
  if not api.nvim_buf_is_loaded(self.buf) then
    return nil
  end
  local row, _, details =
    unpack(api.nvim_buf_get_extmark_by_id(self.buf, namespace, self.mark, { details = true }))
  local count = api.nvim_buf_line_count(self.buf)
  if not row or details.invalid or row >= count then
    return nil
  end
  self.row = row
  return row + 1, math.min(math.max(row, details.end_row or row) + 1, count)
end

--- Finds the lines by their text, since a mark is lost to a formatter, `:edit!` or a cut and paste.
---@return integer? row
function Range:search()
  local from = math.max(0, self.row - REACH)
  local whole = text_of(self.buf, from, self.row + #self.lines + REACH)
  for _, clue in ipairs(self.clues) do
    local at = only_place(whole, clue.text)
    if at then
      local row = from + select(2, whole:sub(1, at - 1):gsub("\n", "")) + clue.offset
      self:pin(row)
      return row
    end
  end
end

---@return integer? row from 0, if the lines are still as they were taken
function Range:find()
  local first, last = self:span()
  if first and vim.deep_equal(api.nvim_buf_get_lines(self.buf, first - 1, last, false), self.lines) then
    return first - 1
  end
  -- Search only if the mark is lost. If it is still there, the lines were edited, and the same text elsewhere
  -- is a copy.
  return not first and api.nvim_buf_is_loaded(self.buf) and self:search() or nil
end

---@param label string? nil hides it
---@param row integer? default: where the mark is
function Range:show(label, row)
  for _, id in ipairs(api.nvim_buf_is_valid(self.buf) and self.shown or {}) do
    api.nvim_buf_del_extmark(self.buf, namespace, id)
  end
  self.label = label
  self.shown = {}
  local first = row and row + 1 or self:span()
  if not label or not first then
    return
  end
  local start = vim.fn.strcharpart(label:gsub("[%c%s]+", " "), 0, LABEL_CHARS)
  local note = (" Codex is editing: %s%s "):format(
    start,
    vim.fn.strchars(start) == LABEL_CHARS and "…" or ""
  )
  local last = math.min(first + #self.lines - 1, api.nvim_buf_line_count(self.buf))
  -- Each line gets its own mark, since the status column of snacks.nvim shows a sign only on a mark's first
  -- line.
  for line = first, math.min(last, first + MAX_SIGNS) do
    self.shown[#self.shown + 1] = api.nvim_buf_set_extmark(self.buf, namespace, line - 1, 0, {
      end_row = line == first + MAX_SIGNS and last - 1 or nil,
      virt_text = line == first and { { note, "CodexEditing" } } or nil,
      sign_text = SIGN,
      sign_hl_group = "CodexEditingSign",
      number_hl_group = "CodexEditingSign",
      priority = SIGN_PRIORITY,
      invalidate = true,
    })
  end
end

function Range:remove()
  self:show(nil)
  if api.nvim_buf_is_valid(self.buf) then
    api.nvim_buf_del_extmark(self.buf, namespace, self.mark)
  end
end

return Range
