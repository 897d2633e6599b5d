--- Finds the tables in view, and draws each row over its source. It runs inside `slices.run`.
local layout = require("codex.chat.table_layout")
local slices = require("codex.editor.slices")

local M = {}

--- This many of a table's first rows, and the rows in view, decide the columns' widths.
local MEASURED_ROWS = 100

---@param view codex.ChatView
---@param line integer
---@return string? text if the line could be a table's row
local function row_at(view, line)
  local text = view.styles[line] == "md" and vim.fn.getbufoneline(view.buf, line)
  return text and text:find("|", 1, true) and text or nil
end

---@param head string?
---@param dashes string?
---@return boolean
local function starts_table(head, dashes)
  if not (head and dashes and dashes:find("^[%s|:-]+$")) then
    return false
  end
  local cells = layout.split(dashes)
  return #cells == #layout.split(head)
    and vim.iter(cells):all(function(cell)
      return cell:find("^:?%-+:?$") ~= nil
    end)
end

---@param view codex.ChatView
---@param line integer
---@return integer? head the first line of the table that `line` is in
function M.head_of(view, line)
  local text = row_at(view, line)
  local below = row_at(view, line + 1)
  while text do
    if starts_table(text, below) then
      return line
    end
    slices.pause()
    line = line - 1
    below = text
    text = row_at(view, line)
  end
end

--- Draws `rows`, the screen lines of one table row, over its source line. The source takes up its screen
--- lines whatever is concealed, so the last of `rows` cover those. The others go above as virtual lines,
--- where they cannot push the thread's end out of view.
---@param view codex.ChatView
---@param line integer
---@param rows codex.Chunks[]
---@param indent string
---@param mark codex.Marker
local function cover(view, line, rows, indent, mark)
  local size = vim.api.nvim_win_text_height(view.win, { start_row = line - 1, end_row = line - 1 })
  local height = size.all - size.fill
  for _, row in ipairs(rows) do
    table.insert(row, 1, { indent })
  end
  local above = math.max(0, #rows - height)
  if above > 0 then
    mark(line - 1, 0, { virt_lines = vim.list_slice(rows, 1, above), virt_lines_above = true })
  end
  for index = 1, height do
    local row = rows[above + index] or {}
    table.insert(row, { (" "):rep(view.width) })
    local middle = math.floor((index - 0.5) * view.width)
    local column = index == 1 and 0 or vim.fn.virtcol2col(view.win, line, middle) - 1
    mark(line - 1, column, { virt_text = row, virt_text_win_col = 0 })
  end
end

---@param view codex.ChatView
---@param head integer
---@param first integer
---@param last integer the last line in view, which may be past the table
---@param mark codex.Marker
---@return integer after the first line that is not drawn
function M.draw(view, head, first, last, mark)
  local top = row_at(view, head)
  local dashes = row_at(view, head + 1)
  local body = {}
  local line = head + 2
  while row_at(view, line) and (line <= last or #body < MEASURED_ROWS) do
    table.insert(body, row_at(view, line))
    line = #body == MEASURED_ROWS and math.max(line + 1, first) or line + 1
  end
  local indent = top:match("^ *")
  local draw = layout.plan(top, dashes, body, view.width - #indent)
  last = math.min(last, line - 1)
  for each = first, last do
    slices.pause()
    -- A row with the cursor or the selection on it shows its source.
    if each < view.revealed[1] or each > view.revealed[2] then
      cover(view, each, draw(row_at(view, each), each - head + 1), indent, mark)
    end
  end
  return math.max(first, last) + 1
end

return M
