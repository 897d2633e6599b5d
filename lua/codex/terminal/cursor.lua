--- Follows a terminal's cursor through its output, which Neovim does not expose.
local M = {}

---@class codex.Cursor
---@field position { row: integer, col: integer }? one-based, as of the last whole frame; nil while hidden
---@field frame integer how many frames were drawn
---@field drawing boolean inside a frame
---@field private row integer
---@field private col integer
---@field private shown boolean
---@field private unfinished string

local SHOW = "?25"
local PASTE_MODE = "?2004"
local FRAME = "?2026"

---@return codex.Cursor
function M.new()
  return { frame = 0, drawing = false, row = 1, col = 1, shown = false, unfinished = "" }
end

---@param cursor codex.Cursor
---@param output string
function M.feed(cursor, output)
  output = cursor.unfinished .. output
  for parameters, final in output:gmatch("\27%[([%d;?]*)([Hhl])") do
    if final == "H" then
      local row, col = parameters:match("^(%d*);?(%d*)")
      cursor.row = tonumber(row) or 1
      cursor.col = tonumber(col) or 1
    elseif parameters == SHOW then
      cursor.shown = final == "h"
    elseif parameters == PASTE_MODE and final == "l" then
      -- The program has let go of the terminal, to exit or to run an editor.
      cursor.position = nil
    elseif parameters == FRAME then
      cursor.drawing = final == "h"
      if not cursor.drawing then
        cursor.frame = cursor.frame + 1
        cursor.position = cursor.shown and { row = cursor.row, col = cursor.col } or nil
      end
    end
  end
  cursor.unfinished = output:sub(-32):match("\27%[?[%d;?]*$") or ""
end

return M
