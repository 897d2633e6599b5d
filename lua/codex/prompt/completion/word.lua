--- Finds the word that is being completed. Columns count bytes, from 0.
local fences = require("codex.prompt.fences")

local M = {}

---@class codex.Word
---@field trigger string its first character
---@field query string what follows the trigger and an opening quote
---@field text string all that is typed of it
---@field row integer from 0
---@field start integer
---@field cursor integer
---@field closer string? the `}` or `"` right after the cursor, as a pairing plugin leaves it

local LONGEST = 500
--- Below this many lines, code fences are not looked for: reading so many at each key would slow typing.
local FENCE_LINES = 5000

--- Tried in order on the text before the cursor, with a space put in front. Each pattern captures the
--- word's start and its query. A word may follow any character that is not ASCII, since many languages
--- have no spaces.
local SHAPES = {
  { trigger = "{", pattern = "[^$](){([%w_]*)$", closer = "}" },
  { trigger = "@", pattern = '[%s(\128-\191]()@"([^"]*)$', closer = '"' },
  { trigger = "@", pattern = '[%s(,\128-\191]()@([^%s"@]*)$' },
  -- A path may have an `@` of its own, as in `@types/@scope`.
  { trigger = "@", pattern = '[%s(,\128-\191]()@([^%s"]*)$' },
  { trigger = "$", pattern = "[%s\128-\191]()%$([%w_:-]*)$" },
  { trigger = "/", pattern = "^ ()/([%w_-]*)$", is_first = true },
}

---@param buf integer
---@param row integer
---@return boolean
local function is_in_fence(buf, row)
  local open
  for _, line in ipairs(row < FENCE_LINES and vim.api.nvim_buf_get_lines(buf, 0, row, false) or {}) do
    open = fences.after(line, open)
  end
  return open ~= nil
end

---@param buf integer with `b:codex_triggers`
---@param row integer
---@param cursor integer
---@return codex.Word?
function M.at(buf, row, cursor)
  local line = vim.api.nvim_buf_get_lines(buf, row, row + 1, false)[1] or ""
  local triggers = vim.b[buf].codex_triggers or ""
  cursor = math.min(cursor, #line)
  local before = (" " .. line:sub(1, cursor)):sub(-LONGEST)
  for _, shape in ipairs(SHAPES) do
    local at, query = before:match(shape.pattern)
    if at and triggers:find(shape.trigger, 1, true) then
      local text = before:sub(at)
      local start = cursor - #text
      if (shape.is_first and row + start > 0) or is_in_fence(buf, row) then
        return nil
      end
      local closer = line:sub(cursor + 1, cursor + 1) == shape.closer and shape.closer or nil
      return {
        trigger = shape.trigger,
        query = query,
        text = text,
        row = row,
        start = start,
        cursor = cursor,
        closer = closer,
      }
    end
  end
end

---@return codex.Word?
function M.at_cursor()
  local row, cursor = unpack(vim.api.nvim_win_get_cursor(0))
  return M.at(vim.api.nvim_get_current_buf(), row - 1, cursor)
end

return M
